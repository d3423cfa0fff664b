"""The first answer of a new server, with another process on each core and without."""

import os
import subprocess
import sys
import time
from contextlib import ExitStack

import numpy as np

from benchmarks.common import report
from tests import driver

ANSWERS = {
    "A fit": ("tab=fit", "above a noise variance"),
    "A study": ("tab=applications", "mean error"),
    "A histogram": ("", "κ₁ ="),
}


def seconds(browser, query: str, text: str, busy: bool) -> float:
    with driver.running() as server, ExitStack() as others:
        app = driver.AppPage(browser, server.url)
        for _ in range(os.cpu_count() if busy else 0):
            others.callback(others.enter_context(subprocess.Popen([sys.executable, "-c", "while True: pass"])).kill)
        start = time.perf_counter()
        app.open(query).text(text)
        elapsed = time.perf_counter() - start
        app.close()
    return elapsed


if __name__ == "__main__":
    with driver.chromium() as chromium:
        for name, answer in ANSWERS.items():
            idle, busy = np.median(
                [[seconds(chromium, *answer, load) for load in (False, True)] for _ in range(3)], axis=0
            )
            report(f"{name}: busy over idle", busy / idle, high=4, detail=f"{busy:.1f} s against {idle:.1f} s")
