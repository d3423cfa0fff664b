"""The closed formula, as MathML, where the population has a single atom above zero."""

from explorer.app.explore.state import Setting
from explorer.report import nodes
from explorer.report.nodes import Node, tag
from explorer.theory.closed_forms import TwoAtomLaw
from explorer.theory.law import COVARIANCE
from explorer.words import number


def _row(*parts: Node) -> Node:
    """Return a MathML row. A string is split into symbols at its spaces."""
    children: list[Node] = []
    for part in parts:
        for token in part.split() if isinstance(part, str) else [part]:
            if not isinstance(token, str):
                children.append(token)
            elif token.isalnum():
                children.append(tag("mn" if token.isdigit() else "mi", token))
            else:
                children.append(tag("mo", token, stretchy=False))
    return tag("mrow", *children)


_DENSITY = _row("f ( x ) =", tag("mfrac", tag("msqrt", _row("( x − a ) ( b − x )")), _row("2 π c λ x")))
_EDGES = _row("a , b = λ", tag("msup", _row("( 1 ∓", tag("msqrt", _row("c p")), ")"), tag("mn", "2")))


def closed_form(setting: Setting) -> Node | None:
    """Return the section with the density's formula, or None unless there is a single atom above zero."""
    signal = setting.signal
    if setting.model != COVARIANCE and signal.locations[-1]:
        return None
    population = signal.shifted(setting.sigma2)
    if len(above := population.locations[population.locations > 0]) != 1:
        return None
    law = TwoAtomLaw(setting.c, min(population.weights[-1], 1), above[0])
    place, height = law.peak
    peak = f"The peak is {number(height)}, at {number(place)}" if place else "The density is infinite at 0"
    whole = (
        f"Here p = {number(law.p)} and λ = {number(law.location)}, so "
        if (law.p, law.location) != (setting.p, setting.lambda_)
        else "Here "
    )
    numbers = f"{whole}a = {number(law.support[0])} and b = {number(law.support[1])}. {peak}."
    if law.zero_mass:
        numbers += f" The mass at zero is max(1 − p, 1 − 1/c) = {number(law.zero_mass)}."
    title = "Marchenko–Pastur law" if law.p == 1 else "Closed form"
    return nodes.section(
        title, tag("math", _DENSITY, display="block"), tag("math", _EDGES, display="block"), tag("p", numbers)
    )
