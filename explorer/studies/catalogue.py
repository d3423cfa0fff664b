"""Every study, and every figure of the paper."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from explorer.studies.capacity import CAPACITY
from explorer.studies.cdma import POWERS, USERS
from explorer.studies.convergence import CONVERGENCE
from explorer.studies.correlation import CORRELATION, NOISE
from explorer.studies.study import Figure, Series, seeded_run, stacked
from explorer.theory.closed_forms import TwoAtomLaw
from explorer.theory.law import LimitLaw
from explorer.theory.models import limit_law
from explorer.theory.simulation import simulate

STUDIES = {study.key: study for study in (POWERS, USERS, CORRELATION, NOISE, CAPACITY, CONVERGENCE)}
_PLAN = [
    (CONVERGENCE, {}),
    *((POWERS, {"samples": samples}) for samples in (256, 512, 1024, 2048)),
    *((study, {}) for study in (USERS, CORRELATION, NOISE, CAPACITY)),
]


@dataclass(frozen=True, eq=False)
class Section:
    key: str
    title: str
    text: str
    figures: list[Figure]


def _beside_histogram(title: str, law: LimitLaw, values: np.ndarray, pdf: Callable[..., np.ndarray]) -> Figure:
    x, positive = law.grid(), values[values > 0]
    counts, edges = np.histogram(positive, 60)
    bars = Series("method_b", "Method B", edges, counts / np.diff(edges) / len(values), bars=True)
    return Figure(title, "eigenvalue", "density", [bars, Series("exact", "Exact", x, pdf(x))])


def _law_sections(rng: np.random.Generator) -> Iterator[Section]:
    family = []
    for role, c in (("exact", 0.05), ("rival", 0.2), ("paper", 0.5), ("classical", 0.9)):
        x = limit_law([1], [1], c).grid(300)
        family.append(Series(role, f"c = {c}", x, TwoAtomLaw(c).pdf(x)))
    text = "The sample spectrum of white noise widens as c = n/L grows."
    yield Section(
        "marchenko-pastur", "The Marchenko–Pastur laws", text, [Figure("μ_c", "eigenvalue", "density", family)]
    )

    figures = []
    for n in (64, 512):
        values = simulate([0, 1], [n - 8, 8], n, 2 * n, noise_variance=0.1, complex_data=True, seed=rng)
        counts, edges = np.histogram(values, np.linspace(0, 1.8, 61))
        figures.append(
            Figure(f"n = {n}", "eigenvalue", "count", [Series("method_b", "One draw", edges, counts, bars=True)])
        )
    text = (
        "Eight signals of power 1 in noise of variance 0.1, at c = 0.5. "
        "With more sensors, they are a smaller share of the eigenvalues."
    )
    yield Section("rank-8", "A covariance of rank 8", text, figures)

    figures = []
    for c in (0.2, 0.05):
        law, samples = limit_law([1, 3, 4], [1, 1, 1], c), round(1536 / c)
        values = simulate([1, 3, 4], [1, 1, 1], 1536, samples, complex_data=True, seed=rng)
        figures.append(_beside_histogram(f"c = {c}, L = {samples}", law, values, law.pdf))
    text = "One draw at n = 1536. The atom at 1 has split off at both ratios, and 3 and 4 at neither."
    yield Section("splitting", "The splitting of 1, 3 and 4", text, figures)

    figures = []
    for c in (0.5, 0.25):
        values = simulate([0, 1], [1, 1], 512, round(512 / c), complex_data=True, seed=rng)
        figures.append(_beside_histogram(f"c = {c}", limit_law([0, 1], [1, 1], c), values, TwoAtomLaw(c, 0.5).pdf))
    text = "(½δ₀ + ½δ₁) ⊠ μ_c by its formula, and one draw at n = 512. Half of the mass is at zero."
    yield Section("closed-form", "The closed form", text, figures)


def paper_sections(seed: int, runs: int, progress: Callable[[str, float], None]) -> Iterator[Section]:
    progress("Exact laws", 0.0)
    yield from _law_sections(np.random.default_rng(seed))
    for done, (study, changes) in enumerate(_PLAN):
        settings, results = study.defaults | changes, []
        for index in range(runs):
            results.append(seeded_run(study, settings, seed, index))
            progress(study.title, (done + (index + 1) / runs) / len(_PLAN))
        figures, sentence = study.summarise(settings, stacked(results))
        key = "-".join([study.key, *map(str, changes.values())])
        title = study.title + "".join(f" at L = {samples}" for samples in changes.values())
        yield Section(key, title, f"{study.blurb} {sentence}", figures)
