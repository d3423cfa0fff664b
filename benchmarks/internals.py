"""What each use of a private part of Panel or Bokeh gains: a slider's repaint without it, over that with all."""

import sys
from contextlib import ExitStack

import numpy as np

from benchmarks.browser import Dragger
from benchmarks.common import report
from explorer.app.server.internals import IN_USE
from tests import driver

_WITHOUT = (
    "from explorer.app.server import internals as i; i.IN_USE.discard({!r}); from explorer import cli; cli.main()"
)

if __name__ == "__main__":
    with driver.chromium() as browser, ExitStack() as servers:
        draggers, lags = {}, {name: [] for name in ["", *sorted(IN_USE)]}
        for name in lags:
            server = servers.enter_context(driver.running(command=[sys.executable, "-c", _WITHOUT.format(name)]))
            draggers[name] = Dragger(browser, server.url, lambda page: page.get_by_label("Signal scale λ slider"))
            draggers[name].page.get_by_role("button", name="Pause", exact=True).click()
        for _ in range(4):
            for name, dragger in draggers.items():
                lags[name] += dragger.steps(10)
    for name in sorted(IN_USE):
        without, whole = np.median(lags[name]), np.median(lags[""])
        report(f"Without {name}", without / whole, low=1.1, detail=f"{without:.1f} ms against {whole:.1f} ms")
