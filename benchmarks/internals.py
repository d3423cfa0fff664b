"""What the one use of Bokeh's private parts for speed gains: a slider's repaint without it, over that with it."""

import sys

import numpy as np

from benchmarks.browser import Dragger
from benchmarks.common import report
from tests import driver

WITHOUT = "from explorer.app.server import internals as i; i.OVERLAY_SCRIPT = ''; from explorer import cli; cli.main()"

if __name__ == "__main__":
    with (
        driver.chromium() as browser,
        driver.running() as usual,
        driver.running(command=[sys.executable, "-c", WITHOUT]) as plain,
    ):
        draggers = [
            Dragger(browser, each.url, lambda page: page.get_by_label("Signal scale λ slider"))
            for each in (usual, plain)
        ]
        for dragger in draggers:
            dragger.page.get_by_role("button", name="Pause", exact=True).click()
        quick, slow = np.median([[dragger.steps(10) for dragger in draggers] for _ in range(4)], axis=(0, 2))
    report("Without the overlay canvas", slow / quick, low=1.1, detail=f"{slow:.1f} ms against {quick:.1f} ms")
