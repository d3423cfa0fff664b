"""The pictures of a fit's spectrum: its density, the population, and the Q–Q plot."""

import numpy as np

from explorer.analysis.result import ChannelAnalysis
from explorer.app.fit.jobs import Outcome
from explorer.app.fit.state import COMPARISONS
from explorer.app.server.visitor import Visitor
from explorer.app.widgets.chart import Chart, Entry
from explorer.app.widgets.components import Box
from explorer.inference.result import SpectrumFit
from explorer.plots import histogram
from explorer.plots.drawing import Axes, Layer, padded

_MOST_POINTS = 600


def _thinned(count: int) -> np.ndarray:
    """Indices that keep both ends whole, where the single eigenvalues are."""
    return np.unique(
        np.concatenate([np.linspace(0, count - 1, _MOST_POINTS), np.arange(50), count - 1 - np.arange(50)])
        .clip(0, count - 1)
        .astype(int)
    )


def _role(fit: SpectrumFit) -> str:
    return "best" if fit.method == "auto" else "paper"


class Pictures:
    def __init__(self, visitor: Visitor) -> None:
        self._spectrum, self._population, self._quantiles = (
            Chart(visitor, name) for name in ("spectrum", "population", "quantiles")
        )
        self._pair = Box("pair", self._population, self._quantiles)
        self.view = Box("slot hidden", self._spectrum, self._pair)

    def show(self, outcome: Outcome) -> None:
        """The density and the Q–Q plot are of the eigenvalues that were fitted, which hold the noise of filled gaps."""
        analysis, other = outcome.analysis, outcome.compared
        fit = analysis.fitted if analysis.corrected.filling else analysis.fit
        self._names = {
            "fit": COMPARISONS.get(fit.method, "Fit"),
            "compared": COMPARISONS.get(outcome.compared_with, ""),
        }
        self._data_name = "Corrected data" if analysis.corrected.rows_corrected else "Data"
        values = fit.sample_eigenvalues[fit.sample_eigenvalues > 0]
        log = bool(values[-1] > 15 * np.median(values) or np.median(values) > 30 * np.quantile(values, 0.25))
        fits = {"fit": (fit, _role(fit))} | (
            {"compared": (other, "paper" if fit.method == "auto" else "rival")} if other else {}
        )
        self._show_spectrum(fits, values, log)
        self._show_population(fits, len(values), log)
        self._show_quantiles(fit, values, log)
        self._pair.display(True)

    def show_channel(self, analysis: ChannelAnalysis) -> None:
        """The measured modes, beside those that noise alone would give."""
        chart, found = self._spectrum, analysis.estimate
        chart.compose(
            [Layer("measured", "points", "data", size=7), Layer("noise", "line", "exact")],
            Axes("mode", "gain", log_y=True),
        )
        ranks = np.arange(len(found.measured_gains)) + 1
        chart.put("measured", ranks, found.measured_gains[::-1])
        chart.put("noise", ranks, found.noise_gains[::-1])
        chart.describe(legend=[Entry("measured", "Modes of the averaged measurement"), Entry("noise", "Noise alone")])
        chart.drawing.frame(padded(ranks, False), padded([found.measured_gains, found.noise_gains], True))
        self._pair.display(False)

    def _show_spectrum(self, fits: dict[str, tuple[SpectrumFit, str]], values: np.ndarray, log: bool) -> None:
        chart, fit = self._spectrum, fits["fit"][0]
        layers = [Layer("data", "bars", "data", 0.4), Layer("rug", "segments", "data", on_mass_axis=True)]
        for name, (_, role) in fits.items():
            layers += [Layer(f"{name} density", "line", role, size=2.5), Layer(f"{name} atoms", "stems", role, size=9)]
        layers.append(Layer("intervals", "segments", _role(fit), on_mass_axis=True, size=2))
        chart.compose(layers, Axes("eigenvalue", histogram.density_label(log), log, right_margin=52))
        places = np.array([atom.location for atom in fit.atoms])
        span = (
            padded([*values[[0, -1]], *places[places > values[0] / 100]], log)
            if log
            else (-0.02 * values[-1], 1.1 * values[-1])
        )
        bars = histogram.bars(values, fit.variables, histogram.data_edges(values, fit.law.support, log), log)
        chart.put("data", *bars)
        mass = 1.15 * max((atom.weight for each, _ in fits.values() for atom in each.atoms), default=0.9)
        marked = values[_thinned(len(values))]
        chart.put("rug", marked, np.zeros(len(marked)), marked, np.full(len(marked), 0.04 * mass))
        legend, top = [Entry("data", self._data_name)], bars[2].max()
        for name, (each, _) in fits.items():
            x = each.law.grid(800)
            density = histogram.per_decade(x, each.law.pdf(x), log)
            chart.put(f"{name} density", x, density)
            chart.put(f"{name} atoms", [atom.location for atom in each.atoms], [atom.weight for atom in each.atoms])
            legend += [Entry(f"{name} density", f"{self._names[name]}: density")] + [
                Entry(f"{name} atoms", "atoms")
            ] * bool(each.atoms)
            top = max(top, min(density.max(initial=0), 1.5 * bars[2].max()))
        known = [
            (low, atom.weight, high, atom.weight)
            for atom in fit.atoms
            if atom.location_interval
            for low, high in [atom.location_interval]
        ]
        chart.put("intervals", *zip(*known))
        chart.describe(legend=legend)
        chart.drawing.frame(span, (0, 1.12 * top), mass)

    def _show_population(self, fits: dict[str, tuple[SpectrumFit, str]], rank: int, log: bool) -> None:
        chart, fit = self._population, fits["fit"][0]
        layers = [
            Layer("sample", "points", "data", 0.7, size=4),
            *(Layer(name, "line", role) for name, (_, role) in fits.items()),
        ]
        wide = fit.variables > 5 * rank
        chart.compose(layers, Axes("rank, from the largest", "eigenvalue", wide, log))
        ranks = _thinned(fit.variables)
        chart.put("sample", ranks + 1, fit.sample_eigenvalues[::-1][ranks])
        for name, (each, _) in fits.items():
            chart.put(
                name, np.add.outer(ranks, [0.5, 1.5]).ravel(), np.repeat(each.population_eigenvalues[::-1][ranks], 2)
            )
        chart.describe(legend=[Entry("sample", "Sample"), Entry("fit", "Population")])
        heights = padded([fit.sample_eigenvalues, fit.population_eigenvalues], log, 0.06)
        chart.drawing.frame(padded([0.5, fit.variables + 0.5], wide, 0.02), heights)

    def _show_quantiles(self, fit: SpectrumFit, values: np.ndarray, log: bool) -> None:
        chart = self._quantiles
        layers = [Layer("diagonal", "line", "guide", size=1), Layer("quantiles", "points", _role(fit), 0.8, size=5)]
        chart.compose(layers, Axes("expected under the fit", "observed", log, log))
        shown = _thinned(len(values))
        expected = fit.expected_eigenvalues[-len(values) :][shown]
        span = padded([expected, values[shown]], log, 0.06)
        chart.put("diagonal", span, span)
        chart.put("quantiles", expected, values[shown])
        chart.describe("Q–Q plot")
        chart.drawing.frame(span, span)
