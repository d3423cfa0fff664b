"""Python that reproduces the numbers in the plot."""

from typing import TYPE_CHECKING

from explorer.app.explore.state import ExploreState
from explorer.theory.law import COVARIANCE

if TYPE_CHECKING:
    from explorer.inference.chances import Ladder


def python_snippet(state: ExploreState, draws: int, ladder: "Ladder | None" = None) -> str:
    """Return Python code that reproduces the numbers in the plot, and those of What if where it is open."""
    code = _plot_code(state, draws)
    if state.panel == "whatif" and state.about == "source":
        return code + _source_code(state)
    return code + _chances_code(state, ladder) if ladder and ladder.draws else code


def _source_code(state: ExploreState) -> str:
    return f"""
# What if: one source in white noise, for independent Gaussian rows.
detector = dict(complex_data={state.complex}, false_alarm_rate={state.false_alarm!r})
for chance in (0.5, 0.9, 0.99):
    for given in (dict(snr_db={state.snr!r}), dict(samples=samples)):
        try:
            print(explorer.plan_detection(n, probability=chance, **given, **detector))
        except explorer.InputError as error:
            print(error)
"""


def _chances_code(state: ExploreState, ladder: "Ladder") -> str:
    experiment, sampling = ladder.experiment, ", **sampling" if state.setting.sampling else ""
    count = f"""
        count = explorer.count_sources(values, L, {state.complex}, false_alarm_rate={state.false_alarm!r})
        shown.append(count == {experiment.right_count})"""
    has_count = experiment.right_count is not None
    return f"""
# What if: the chance that one data set shows each gap{", and then that of the right count" if has_count else ""}.
atoms, counts = {list(experiment.locations)}, {list(experiment.counts)}  # the n eigenvalues of the signal


def chances(L, repeats):
    exact = explorer.limit_law(atoms, counts, n / L, noise, model{sampling})
    ranks = np.rint(n * np.cumsum([exact.zero_mass, *exact.masses]))
    edges = [0, *np.ravel(exact.support)]
    middles = {{rank: (low + high) / 2 for rank, low, high in zip(ranks, edges[::2], edges[1::2]) if low < high}}
    results = []
    for i in range(repeats):
        values = explorer.simulate(atoms, counts, n, L, seed=[{state.seed}, i], **options)
        shown = []
        for atom in {experiment.gaps}:
            k = sum(counts[: atom + 1])
            widest = np.diff(values[k - 1 - counts[atom] // 2 : k + 1 + counts[atom + 1] // 2]).max()
            shown.append(values[k - 1] < middles.get(k, -1) < values[k] and values[k] - values[k - 1] == widest)\
{count if has_count else ""}
        results.append(shown)
    return np.mean(results, axis=0)


repeats_by_L = {dict(sorted(ladder.draws.items()))}
curves = {{L: chances(L, repeats) for L, repeats in repeats_by_L.items()}}
for L, chance in curves.items():
    print("L =", L, "chances:", chance.round(3), "(the present L)" if L == samples else "")
"""


def _plot_code(state: ExploreState, draws: int) -> str:
    signal, keywords = state.setting.signal, state.setting.sampling
    sampling = ", **sampling" if keywords else ""
    definition = f"sampling = {keywords!r}\n" if keywords else ""
    if state.model == COVARIANCE:
        population = f"explorer.deconvolve_mp(moments, n / samples{sampling if state.informed else ''})"
    else:
        population = "explorer.add_noise(moments, n / samples, -noise)"
    places = "recovered.locations" if state.model == COVARIANCE else "recovered.locations + noise"
    return f"""\
import numpy as np

import explorer

# p = {state.p:g} and lambda = {state.lambda_:g} are already in these atoms.
locations = {signal.locations.tolist()}
weights = {signal.weights.tolist()}
c, noise, model = {state.c!r}, {state.sigma2!r}, "{state.model}"
{definition}
law = explorer.limit_law(locations, weights, c, noise, model{sampling})
x = law.grid({state.setting.curve_points})
density = law.pdf(x)
print("support:", law.support, "masses:", law.masses, "at zero:", law.zero_mass)
print("exact moments:", law.moments(4))
print("critical ratios:", explorer.critical_ratios(locations, weights, noise, model{sampling}))

# Method B, then method A.
n, samples = {state.n}, {state.samples}
options = dict(noise_variance=noise, model=model, complex_data={state.complex}{sampling})
draws = np.array([
    explorer.simulate(locations, weights, n, samples, seed=[{state.seed}, i], **options) for i in range({max(draws, 1)})
])
print("simulated moments:", [float(np.mean(draws**k)) for k in range(1, 5)])
moments = [np.mean({"draws" if state.pool == "all" else "draws[-1]"} ** k) for k in range(1, {state.moment_count + 1})]
recovered = explorer.atoms_from_moments({population}, "{state.recovery}")
print("recovered atoms, noise included:", {places}, recovered.weights, *recovered.notes)
"""
