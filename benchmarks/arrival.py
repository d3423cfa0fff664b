"""Thirty visitors arrive at once, while someone in a real browser is dragging a slider."""

import asyncio
import time
from concurrent.futures import ProcessPoolExecutor

import numpy as np

from benchmarks.browser import Dragger
from benchmarks.classroom import ScriptedClient
from benchmarks.common import report
from tests import driver

CLASS = 30


def seconds_to_get_in(url: str, size: int) -> float:
    async def arrive() -> float:
        clients, start = [ScriptedClient(seed) for seed in range(size)], time.perf_counter()
        await asyncio.gather(*(client.arrive(url) for client in clients))
        seconds = time.perf_counter() - start
        for client in clients:
            client.socket.close(1000)
        return seconds

    return asyncio.run(arrive())


def seconds_in_a_browser(browser, url: str) -> float:
    app, start = driver.AppPage(browser, url), time.perf_counter()
    app.open()
    seconds = time.perf_counter() - start
    app.close()
    return seconds


if __name__ == "__main__":
    with ProcessPoolExecutor(1) as crowd:
        crowd.submit(int).result()  # it must start before the browser's threads do
        with driver.running() as server, driver.chromium() as browser:
            lone = np.median([seconds_in_a_browser(browser, server.url) for _ in range(4)])
            lone_script = np.median([crowd.submit(seconds_to_get_in, server.url, 1).result() for _ in range(5)])
            dragger = Dragger(browser, server.url, lambda page: page.get_by_label("Signal scale λ slider"))
            usual, meanwhile, waits = dragger.steps(30), [], []
            for _ in range(3):
                rush = crowd.submit(seconds_to_get_in, server.url, CLASS)
                while not rush.done():
                    meanwhile += dragger.steps(5)
                waits.append(rush.result())
                time.sleep(8)
    wait, mine, theirs = np.median(waits), np.percentile(meanwhile, 95), np.percentile(usual, 95)
    report("Until all are in, over a lone browser's wait", wait / lone, high=10, detail=f"{wait:.1f} s, {lone:.2f} s")
    report("The same over a lone script's wait", wait / lone_script, high=10, detail=f"{lone_script:.2f} s")
    report("A dragger's p95 repaint over their usual", mine / theirs, high=5, detail=f"{mine:.0f} ms, {theirs:.0f} ms")
