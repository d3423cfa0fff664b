"""The view under the Convolve tab's plot: one picture and one sentence about the result."""

from typing import Any, NamedTuple

import numpy as np

from explorer.app.convolve.captions import name_of
from explorer.app.convolve.flow import Flow, flow_of
from explorer.app.convolve.state import ConvolveState, Result
from explorer.app.convolve.view import POINTS
from explorer.errors import InputError
from explorer.report.plots.picture import RIGHT_MARGIN, Axes, Entry, Layer, Picture, Span, padded
from explorer.report.plots.splitting import SplittingDiagram
from explorer.theory.free_transforms import cauchy_of, r_transform, s_transform
from explorer.theory.freeness import mixed_moments
from explorer.theory.operands import Pair, mean_and_std
from explorer.theory.powers import FreePower
from explorer.words import number

_SIZES = (2, 4, 8, 16, 32, 64, 128, 256)
_MARKS = 11  # at which the combined transforms are drawn
_R_REACH, _S_SPAN = 0.9, (-0.7, 0.7)  # the part that is drawn: of g times the standard deviation, and of ψ
_INSIDE = 1e-9  # of a band: where its ends are taken
_MAX_LABELS, _LABEL_ROOM = 8, 0.12


class LowerView(NamedTuple):
    """A picture that `shares_x` has the main plot's eigenvalue axis."""

    picture: Picture | None
    sentence: str
    shares_x: bool = False


def _axes(x_label: str, y_label: str, log_x: bool = False) -> Axes:
    return Axes(x_label, y_label, log_x, right_margin=RIGHT_MARGIN, may_be_log="")


def _freeness(state: ConvolveState, result: Result) -> LowerView:
    laws = (result.base, result.base) if isinstance(result, FreePower) else (result.first, result.second)
    n, roles = state.freeness_n, {"rotated": "exact", "commuting": "classical"}
    layers = [Layer(name, "points", role, 0.35, size=5) for name, role in roles.items()]
    layers += [Layer(f"{name} now", "points", role, size=9) for name, role in roles.items()]
    picture = Picture("freeness", layers, _axes("matrix size n", "τ(abab)", log_x=True))
    ladder, now = ([mixed_moments(*laws, size, state.convolve_seed) for size in sizes] for sizes in (_SIZES, [n]))
    for side, name in enumerate(roles):
        heights = [moments[side] for moments in ladder]
        picture.put(name, np.repeat(_SIZES, [*map(len, heights)]), np.concatenate(heights))
        picture.put(f"{name} now", np.full(len(now[0][side]), n), now[0][side])
    picture.legend = [Entry("rotated now", "b rotated at random"), Entry("commuting now", "b commutes with a")]
    picture.text = "τ(abab) in several draws at each size. It falls to 0 if b is rotated, and stays near 1 if not."
    rotated, commuting = now[0]
    shown = np.clip(np.concatenate([[-0.5, 1.3], rotated, commuting]), -1.2, 4)
    sentence = (
        f"a and b have mean 0 and variance 1, and τ is the normalised trace, tr/n. At n = {n}, τ(abab) is about "
        f"±{np.sqrt(np.mean(rotated**2)):.2g} if b is rotated, and {commuting.mean():.2g} if they commute. "
        "For free variables it is 0."
    )
    return LowerView(picture.frame(padded([2, max(_SIZES[-1], n)], True), padded(shown, False)), sentence)


def _inversion(state: ConvolveState, result: Result, main: Picture) -> LowerView:
    layers = [Layer("density", "area", "exact", size=1.5), Layer("smoothed", "line", "best", size=2.5)]
    picture = Picture("inversion", layers, _axes("", "−Im G/π"))
    assert main.x_span and main.y_span
    density, y = main.data["free density"], state.height
    near_atoms = np.add.outer(result.atoms[0], y * np.tan(np.linspace(-1.5, 1.5, 31)))
    x = np.unique(np.concatenate([np.linspace(*main.x_span, POINTS // 2), density["x"][::3], near_atoms.ravel()]))
    picture.put("density", density["x"], density["y"])
    picture.put("smoothed", x, -result.cauchy(x + 1j * y).imag / np.pi)
    picture.legend = [Entry("smoothed", f"−Im G(x + iy)/π at y = {number(y)}"), Entry("density", "The density")]
    picture.text = "The imaginary part of the Cauchy transform above the axis, over the density that it tends to."
    sentence = (
        "At the height y, the Cauchy transform G(z) = ∫ dμ(x)/(z − x) shows the law blurred over a width y. As y falls "
        "to 0 it gives the density, and an atom of mass m gives a peak of m/(πy)."
    )
    return LowerView(picture.frame(main.x_span, main.y_span), sentence, shares_x=True)


def _within(curve: Pair, span: Span) -> Pair:
    x = np.linspace(max(span[0], curve[0][0]), min(span[1], curve[0][-1]), 120)
    return x, np.interp(x, *curve)


def _transforms(result: Result) -> LowerView:
    is_product = not isinstance(result, FreePower) and result.operation == "multiply"
    transform, letter = (s_transform, "S") if is_product else (r_transform, "R")
    if not result.std():
        raise InputError(f"A single atom has a constant {letter}-transform, so there is nothing to see. Add an atom.")
    span = _S_SPAN if is_product else (-_R_REACH / result.std(), _R_REACH / result.std())
    whole = _within(transform(result.cauchy, result.hull), span)
    marks = np.linspace(whole[0][0], whole[0][-1], _MARKS)
    if isinstance(result, FreePower):
        (g, r), (mean, std) = r_transform(cauchy_of(result.base), result.base.hull), mean_and_std(result.base)
        root = np.sqrt(result.t)
        curves = {"μ": (g * std, (r - mean) / std) if result.standardized else (g, r)}
        if result.standardized:
            combined, formula = root * np.interp(marks / root, *curves["μ"]), "√t R(g/√t) of μ"
            sentence = "Each free cumulant κₖ is divided by t^(k/2 − 1). Only κ₂ stays: R(g) = g is the semicircle."
        else:
            combined, formula = result.t * np.interp(marks, g, r), "t times R of μ"
            sentence = "R(g) = κ₁ + κ₂g + κ₃g² + … holds the free cumulants. A free power multiplies it by t."
    else:
        curves = {name: transform(cauchy_of(law), law.hull) for name, law in zip("μν", (result.first, result.second))}
        parts = [np.interp(marks, x, y, left=np.nan, right=np.nan) for x, y in curves.values()]
        combined, formula = (np.multiply(*parts), "Their product") if is_product else (np.add(*parts), "Their sum")
        sentence = "R(g) = κ₁ + κ₂g + κ₃g² + … holds the free cumulants, and R(G(z)) = z − 1/G(z). Under ⊞ they add."
        if is_product:
            sentence = "S(ψ) = (1 + ψ)/(ψz) at ψ = zG(z) − 1, so S(0) is 1 over the mean. Under ⊠ they multiply."
    layers = [
        Layer("μ", "line", "truth", size=1.5),
        Layer("ν", "line", "pin0", size=1.5),
        Layer("result", "line", "exact", size=2.5),
        Layer("combined", "points", "best", size=8),
    ]
    picture = Picture("transform", layers, _axes("ψ" if is_product else "g", "S(ψ)" if is_product else "R(g)"))
    for name, curve in curves.items():
        picture.put(name, *_within(curve, (whole[0][0], whole[0][-1])))
    picture.put("result", *whole)
    picture.put("combined", marks, combined)
    picture.legend = [Entry(name, f"{letter} of {name}") for name in curves]
    picture.legend = [*picture.legend, Entry("result", f"{letter} of {name_of(result)}"), Entry("combined", formula)]
    picture.text = f"The {letter}-transform of each law. {formula} lies on that of the result."
    heights = np.concatenate([picture.data[name]["y"] for name in (*curves, "result")])
    return LowerView(picture.frame(padded(whole[0], False), padded(heights, False, 0.08)), sentence)


def _subordination(result: Result) -> LowerView:
    if not result.support:
        raise InputError("The result has only atoms, so ω stays on the real axis. Give both laws some spread.")
    bands, each = np.array(result.support), max(POINTS // 2 // len(result.support), 12)
    ramp = np.clip((1 - np.cos(np.linspace(0, np.pi, each))) / 2, _INSIDE, 1 - _INSIDE)
    x = bands[:, :1] + np.ptp(bands, axis=1)[:, None] * ramp
    omega = result.subordination((x + 1j * _INSIDE**1.5 * np.ptp(result.hull)).ravel()).reshape(x.shape)
    feet, atoms = (
        omega[:, [0, -1]].real.ravel(),
        (result.base if isinstance(result, FreePower) else result.first).point_masses[0],
    )
    layers = [
        Layer("curve", "line", "best", size=2.5),
        Layer("feet", "points", "exact", size=8),
        Layer("atoms", "points", "truth", size=14),
        Layer("edges", "labels", "exact", backed=True),
    ]
    picture = Picture("subordination", layers, _axes("Re ω", "Im ω"))
    apart = np.pad(omega, ((0, 0), (0, 1)), constant_values=np.nan).ravel()
    picture.put("curve", apart.real, np.where(np.isnan(apart), np.nan, apart.imag))
    picture.put("feet", feet, np.zeros(len(feet)))
    picture.put("atoms", atoms, np.zeros(len(atoms)))
    # Where the density is infinite, ω can run far away.
    usual = omega[np.abs(omega) <= 5 * np.median(np.abs(omega)) + np.abs(atoms).max(initial=0)]
    x_span, top = padded([*usual.real, *atoms], False, 0.08), 1.15 * usual.imag.max()
    named = np.flatnonzero(np.abs(np.diff(feet, prepend=np.inf)) > _LABEL_ROOM * np.ptp(x_span))[:_MAX_LABELS]
    labels = [f"x = {edge:z.3g}".replace("-", "−") for edge in bands.ravel()[named].round(12)]
    picture.put("edges", feet[named], np.full(len(named), -0.24 * top), labels)
    picture.legend = [Entry("curve", "ω(x) along the support"), Entry("feet", "ω at the band edges")]
    if len(atoms):
        picture.legend = [*picture.legend, Entry("atoms", "Atoms of μ")]
    picture.text = "The subordination function in the upper half plane, with one arch for each band."
    relation = "G(z) is μ's own Cauchy transform at ω(z)"
    if not isinstance(result, FreePower) and result.operation == "multiply":
        relation = "zG(z) is μ's own ωG(ω) at ω(z)"
    sentence = f"The result's {relation}. Over each band, ω draws an arch whose feet are that band's edges."
    return LowerView(picture.frame(x_span, (-0.27 * top, top)), sentence)


class LowerViews:
    """Makes the chosen view. It keeps the flow, which does not change as its own slider moves."""

    def __init__(self, state: ConvolveState) -> None:
        self._state = state
        self._kept: tuple[tuple[Any, ...], Flow, SplittingDiagram] | None = None

    def view(self, result: Result, main: Picture, final: bool = True) -> LowerView:
        """Return the view, or a sentence that says why this result has none."""
        try:
            match self._state.shown_view:
                case "freeness":
                    return _freeness(self._state, result)
                case "inversion":
                    return _inversion(self._state, result, main)
                case "transform":
                    return _transforms(result)
                case "subordination":
                    return _subordination(result)
                case "flow":
                    return self._flow(result, main, final)
        except InputError as error:
            return LowerView(None, str(error))
        return LowerView(None, "")

    def _flow(self, result: Result, main: Picture, final: bool) -> LowerView:
        state = self._state
        if (time := state.time) is None:
            raise InputError("A flow needs a time: the variance of a semicircle under ⊞, or the t of a free power.")
        assert main.x_span
        now, key = getattr(state, time), state.key(time)
        is_current = self._kept and self._kept[0] == key and self._kept[1].span[0] <= now <= self._kept[1].span[1]
        if self._kept is None or (not is_current and final):  # another slider's drag is followed on release
            flow = flow_of(state, result)
            self._kept = key, flow, SplittingDiagram(flow.symbol, flow.span, False, True)
            self._kept[2].put_support(flow.outline, flow.paths)
        _, flow, diagram = self._kept
        if final:
            diagram.put_critical(np.concatenate([flow.merging, flow.vanishing]), main.x_span)
            diagram.picture.x_span = main.x_span
        diagram.put_current(now, diagram.picture.x_span or main.x_span)
        return LowerView(diagram.picture, flow.sentence, shares_x=True)
