"""The text that describes Explore's law: the sentence under the plot, and the closed formula in MathML."""

import numpy as np

from explorer.app.explore.density import printed_curve
from explorer.app.explore.sample import Simulated
from explorer.app.explore.state import ExploreState, Setting
from explorer.errors import InputError
from explorer.report.nodes import Node, tag
from explorer.theory.measures import rounding_is_visible
from explorer.words import counted, number


def _bands(setting: Setting) -> str:
    law, places = setting.law, setting.signal.locations + setting.sigma2
    if not law.support:
        return "There is neither signal nor noise, so every eigenvalue is zero."
    if law.support[0][0] == law.support[0][1]:
        return "With no noise a fixed signal is seen exactly, so the law is its atoms."
    count, reach = int(np.count_nonzero(places)), f"from {number(law.support[0][0])} to {number(law.support[-1][1])}"
    bands = "one band" if len(law.support) == 1 else f"{len(law.support)} bands"
    text = f"At c = {number(setting.c, 4)}, sampling spreads {counted(count, 'atom')} into {bands}, {reach}"
    if law.zero_mass:
        text += f", and {100 * law.zero_mass:.3g}% of the eigenvalues are zero"
    merged = np.flatnonzero((setting.critical_ratios <= setting.c) & (places[:-1] > 0))
    if len(merged) and count > len(law.support):
        i = merged[setting.critical_ratios[merged].argmax()]
        pair = f"{number(places[i], 4)} and {number(places[i + 1], 4)}"
        text += f"; {pair} part below c = {number(setting.critical_ratios[i])}"
    return f"{text}."


def _printed(setting: Setting) -> str:
    try:
        x, y = printed_curve(setting)
    except InputError as error:
        return str(error)
    return (
        f"The printed deconvolution curve has an area of {np.trapezoid(y, x):.4g}, so it is not a probability density."
    )


def sentence(
    state: ExploreState, setting: Setting, sample: Simulated | None, peak_is_cut: bool, live: bool = True
) -> list[Node]:
    """Return the paragraph under the plot. `live` is false in a saved page, which has no buttons to point to."""
    remarks = [f"The peak runs off the top{': try log y' if live else ''}."] if peak_is_cut else []
    if "recovered" in state.show and sample and sample.message:
        remarks.insert(0, f"Method A: {sample.message}")
    if state.show & {"histogram", "recovered"}:
        if rounding_is_visible(setting.signal, state.n):
            remarks.append(f"The simulation rounds weights to multiples of 1/{state.n}, which shows here: raise n.")
        if abs(state.n / state.samples / state.c - 1) > 0.02:
            remarks.append(f"L must be whole, so the simulation has c = {state.n / state.samples:.3g}.")
    main = _printed(setting) if "printed" in state.show else _bands(setting)
    return [tag("p", main, " ", tag("span", " ".join(remarks), cls="muted"))]
