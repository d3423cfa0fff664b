"""The play button: c falls from where all bands have merged to where all have split."""

import asyncio
from collections.abc import Callable
from functools import partial

import numpy as np

from explorer.app.explore.state import Setting
from explorer.app.server.session import Session
from explorer.theory.law import largest_ratio

_STEPS, _STEP_SECONDS = 80, 0.08


def sweep_path(setting: Setting) -> list[float]:
    """Return falling values of c, from where all bands have merged to where all have split."""
    ratios = setting.critical_ratios[np.isfinite(setting.critical_ratios)]
    high = min(np.clip(2 * ratios.max(initial=0), 0.5, 4), 0.99 * largest_ratio(setting.signal, setting.model))
    return [float(f"{c:.3g}") for c in np.geomspace(high, np.clip(ratios.min(initial=1) / 3, 1e-3, 0.01), _STEPS)]


async def sweep(session: Session, path: list[float], move: Callable[[float, bool], None]) -> None:
    """Call `move(c, is_last)` for each c of the path, at a steady pace."""
    for step, c in enumerate(path, start=1):
        await asyncio.gather(session.update_page(partial(move, c, step == len(path))), asyncio.sleep(_STEP_SECONDS))
