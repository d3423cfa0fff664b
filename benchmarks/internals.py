"""What each use of a private part of Panel or Bokeh gains: a repaint without it, over that with all of them."""

import sys
from contextlib import ExitStack

import numpy as np

from benchmarks.browser import Dragger
from explorer.app.server.internals import FOR_SPEED
from tests import driver

WITHOUT = (
    "from explorer.app.server import internals as i; i.FOR_SPEED.discard({!r}); from explorer import cli; cli.main()"
)

if __name__ == "__main__":
    names = ["", *sorted(FOR_SPEED)]
    with driver.chromium() as browser, ExitStack() as servers:
        draggers, steps, drags = {}, {name: [] for name in names}, {name: [] for name in names}
        for name in names:
            server = servers.enter_context(driver.running(command=[sys.executable, "-c", WITHOUT.format(name)]))
            draggers[name] = Dragger(browser, server.url, lambda page: page.get_by_label("Signal scale λ slider"))
            draggers[name].page.get_by_role("button", name="Pause", exact=True).click()
        for _ in range(4):
            for name, dragger in draggers.items():
                steps[name] += dragger.steps(8)
                drags[name].append(dragger.drag())
    print(f"With all: a lone step {np.median(steps['']):.0f} ms, the end of a quick drag {np.mean(drags['']):.0f} ms")
    for name in names[1:]:
        step, drag = np.median(steps[name]) / np.median(steps[""]), np.mean(drags[name]) / np.mean(drags[""])
        print(f"Without {name}: a lone step {step:.2f} times that, the end of a quick drag {drag:.2f}")
