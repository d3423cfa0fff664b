"""Timing, and the form in which every benchmark reports."""

import statistics
import time
from collections.abc import Callable
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
SHARED = ROOT.parent / "shared"


def median_seconds(
    *tasks: Callable[[], object], repeats: int, clock: Callable[[], float] = time.perf_counter, rest: float = 0
) -> list[float]:
    """Return each task's median time. They run warm and in turns, so that a change of load falls on all alike.

    `rest` is a pause before each task, in which the BLAS threads of the last one stop spinning.
    """
    times: list[list[float]] = [[] for _ in tasks]
    for _ in range(repeats + 1):
        for task, record in zip(tasks, times):
            time.sleep(rest)
            start = clock()
            task()
            record.append(clock() - start)
    return [statistics.median(record[1:]) for record in times]


def report(name: str, value: float, low: float | None = None, high: float | None = None, detail: str = "") -> None:
    met = (low is None or value >= low) and (high is None or value <= high)
    target = (
        f"{low:g} to {high:g}"
        if low is not None and high is not None
        else f"≥ {low:g}"
        if high is None
        else f"≤ {high:g}"
    )
    print(f"{'ok  ' if met else 'MISS'}  {name:<62} {value:8.3f}  (target {target})  {detail}".rstrip(), flush=True)
