"""Serially correlated and heavy-tailed rows, against reference values and against the rows themselves."""

import numpy as np
import pytest

import explorer
from explorer.studies import recordings
from explorer.theory.sampling import check_sampling
from explorer.theory.splitting import support_outline

ATOMS = [1, 3, 10], [1, 1, 1]
SAMPLINGS = [{"serial_correlation": 0.5}, {"serial_correlation": -0.9}, {"tail_dof": 5}, {"tail_dof": 3}]


def brute_force(rng, n, samples, serial_correlation=0.0, tail_dof=None):
    rows = recordings.student(tail_dof) if tail_dof else recordings.autoregressive(serial_correlation)
    x = rows(rng, samples, n, False) * np.sqrt(np.repeat(ATOMS[0], n // 3))
    values = np.linalg.eigvalsh(x.T @ x / samples)
    return np.where(values > 1e-11 * values[-1], values, 0)


def kolmogorov_distance(law, draws):
    values = np.sort(np.concatenate(draws))
    levels = (np.arange(len(values)) + 1) / len(values)
    return np.abs(law.cdf(values[values > 0]) - levels[values > 0]).max()


def test_the_reference_values():
    edges = np.ravel(explorer.limit_law(*ATOMS, 0.05, serial_correlation=0.5).support)
    assert edges == pytest.approx([0.651956, 1.273130, 2.064716, 3.989679, 7.166700, 13.866435], abs=1e-6)
    density = explorer.limit_law(*ATOMS, 0.2, serial_correlation=0.5).pdf([0.8, 3, 10])
    assert density == pytest.approx([0.393288, 0.109108, 0.032903], abs=1e-6)
    assert explorer.limit_law(*ATOMS, 0.2, tail_dof=5).pdf([0.8, 3, 10]) == pytest.approx(
        [0.3967, 0.1048, 0.0316], abs=2e-4
    )


@pytest.mark.parametrize("sampling", SAMPLINGS)
@pytest.mark.parametrize("samples", [75, 150, 3000])
def test_the_law_is_that_of_the_rows_and_of_simulate(sampling, samples):
    rng, law = np.random.default_rng(0), explorer.limit_law(*ATOMS, 150 / samples, **sampling)
    assert kolmogorov_distance(law, [brute_force(rng, 150, samples, **sampling) for _ in range(20)]) < 0.012
    assert (
        kolmogorov_distance(law, [explorer.simulate(*ATOMS, 150, samples, seed=rng, **sampling) for _ in range(20)])
        < 0.012
    )


@pytest.mark.parametrize("seed", range(24))
def test_any_law_is_consistent_in_any_unit(seed):
    rng = np.random.default_rng(seed)
    sampling = (
        {"serial_correlation": rng.uniform(0.01, 0.97)} if seed % 2 else {"tail_dof": 2 + 10 ** rng.uniform(-0.3, 2.5)}
    )
    locations, weights = np.append(np.exp(rng.normal(0, 1.5, 3)), 0), rng.uniform(0.05, 1, 4) * [1, 1, 1, seed % 3]
    c, unit = 10 ** rng.uniform(-3, 1.5), 10.0 ** rng.integers(-20, 20)
    law = explorer.limit_law(unit * locations, weights, c, **sampling)
    x = law.grid(3000)
    steps = np.diff(x) * law.pdf((x[1:] + x[:-1]) / 2)
    assert law.zero_mass + np.cumsum(steps) == pytest.approx(law.cdf(x[1:]), abs=3e-3)
    assert law.cdf(law.ppf(level := 1 - 0.3 * law.masses[-1])) == pytest.approx(level, abs=1e-6)
    x = x[law.pdf(x) > 0]
    assert law.pdf(x) * unit == pytest.approx(
        explorer.limit_law(locations, weights, c, **sampling).pdf(x / unit),
        rel=1e-3,
        abs=1e-3 * unit * law.pdf(x).max(),
    )
    assert law.mean() == pytest.approx(unit * locations @ weights / weights.sum())


@pytest.mark.parametrize("sampling", SAMPLINGS)
def test_a_gap_closes_at_its_critical_ratio_and_the_outline_agrees(sampling):
    ratios = explorer.critical_ratios(*ATOMS, **sampling)
    assert (ratios < explorer.critical_ratios(*ATOMS)).all()
    for ratio in ratios:
        below, above = (explorer.limit_law(*ATOMS, ratio * factor, **sampling) for factor in (0.9, 1.02))
        assert len(below.support) > len(above.support)
        assert above.pdf(np.linspace(above.support[-1][0], 10, 200)[1:]).min() > 0
    weights = check_sampling(sampling.get("serial_correlation", 0), sampling.get("tail_dof"))
    x, c = support_outline(below.signal, 0, "covariance", (1e-3, 10), weights)[0]
    for edge, ratio in list(zip(x, c))[5:-5:25]:
        if 1e-3 < ratio < 10:
            edges = np.ravel(explorer.limit_law(*ATOMS, ratio * (1 - 1e-6), **sampling).support)
            assert np.abs(edges - edge).min() < 2e-3 * max(edge, 1)


@pytest.mark.parametrize("sampling", [{"serial_correlation": 0.6}, {"tail_dof": 30}])
def test_method_a_recovers_the_atoms_only_with_the_right_law(sampling):
    law = explorer.limit_law(*ATOMS, 0.2, **sampling)
    x = law.grid(4000) if "serial_correlation" in sampling else np.linspace(0, 60, 20_000)
    assert law.moments(3) == pytest.approx([np.trapezoid(x**k * law.pdf(x), x) for k in (1, 2, 3)], rel=1e-3)
    recovered = explorer.atoms_from_moments(explorer.deconvolve_mp(law.moments(5), 0.2, **sampling))
    assert recovered.locations == pytest.approx(ATOMS[0])
    assert explorer.atoms_from_moments(explorer.deconvolve_mp(law.moments(5), 0.2)).locations[-1] > 10.05


def test_high_moments_of_heavy_tails_are_infinite():
    law = explorer.limit_law(*ATOMS, 0.2, tail_dof=6)
    assert np.isinf(law.moments(4)).tolist() == [False, False, True, True] and law.support[-1][1] == np.inf
    with pytest.raises(explorer.InputError, match="order 3 and above are infinite"):
        explorer.deconvolve_mp([1, 2, 5], 0.2, tail_dof=6)


@pytest.mark.parametrize(
    "options, cause",
    [
        ({"serial_correlation": 1}, "below 1"),
        ({"tail_dof": 2}, "no finite variance"),
        ({"serial_correlation": 0.5, "tail_dof": 5}, "one at a time"),
        ({"tail_dof": 5, "model": "information-plus-noise"}, "covariance model"),
    ],
)
def test_a_sampling_that_is_not_covered_is_refused(options, cause):
    for function, arguments in (
        (explorer.limit_law, [0.2]),
        (explorer.simulate, [6, 30]),
        (explorer.critical_ratios, []),
    ):
        with pytest.raises(explorer.InputError, match=cause):
            function(*ATOMS, *arguments, **options)


def test_the_last_quantile_is_the_upper_edge_even_where_that_is_infinite():
    heavy, correlated = (explorer.limit_law(*ATOMS, 0.3, **each) for each in ({"tail_dof": 5}, SAMPLINGS[0]))
    assert heavy.ppf(1) == np.inf and heavy.cdf(heavy.ppf([0.5, 1])[0]) == pytest.approx(0.5)
    assert correlated.ppf(1) == pytest.approx(correlated.support[-1][1])
