import numpy as np
import pytest

from explorer import critical_ratios, limit_law
from explorer.theory.measures import make_atoms
from explorer.theory.splitting import gap_curve, support_outline

MODELS = ["covariance", "information-plus-noise"]


def test_the_ratios_of_one_three_and_four():
    assert critical_ratios([1, 3, 4], [1, 1, 1]) == pytest.approx([0.2956768342, 0.0307699906], abs=1e-10)


@pytest.mark.parametrize("ratio, weight", [(1.5, 0.5), (4, 0.1), (30, 0.9)])
def test_two_atoms_have_a_closed_form(ratio, weight):
    expected = (ratio - 1) ** 2 / ((1 - weight) ** (1 / 3) + (weight * ratio**2) ** (1 / 3)) ** 3
    assert critical_ratios([1, ratio], [1 - weight, weight]) == pytest.approx([expected], rel=1e-10)


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize("seed", range(8))
def test_one_gap_closes_at_each_ratio(model, seed):
    rng = np.random.default_rng(seed)
    locations, weights = np.cumsum(rng.uniform(0.5, 2, 4)), rng.uniform(0.2, 1, 4)
    ratios = critical_ratios(locations, weights, 1.5, model)
    assert np.isfinite(ratios).any()
    for ratio in ratios[np.isfinite(ratios)]:
        before, after = (limit_law(locations, weights, ratio * step, 1.5, model) for step in (0.99999, 1.00001))
        assert len(before.support) == len(after.support) + 1 == 1 + np.sum(ratios >= ratio)


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize("unit", [1e-30, 1e30])
def test_the_unit_does_not_matter(model, unit):
    locations = np.array([0, 1, 3, 4])
    expected = critical_ratios(locations, [1, 1, 1, 1], 0.5, model)
    assert critical_ratios(locations * unit, [1, 1, 1, 1], 0.5 * unit, model) == pytest.approx(expected, rel=1e-9)


def test_the_gap_above_zero_closes_at_cp_one():
    assert critical_ratios([0, 2], [3, 1]) == pytest.approx([4])
    assert len(critical_ratios([2, 2], [1, 1])) == 0


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize("c", [0.013, 0.11, 0.7])
def test_a_cut_through_the_outline_is_the_support(model, c):
    x, ratio = support_outline(make_atoms([1, 3, 4]), 0.5, model, (1e-3, 10))[0]
    crossing = np.flatnonzero((ratio[:-1] - c) * (ratio[1:] - c) < 0)
    cut = x[crossing] + np.diff(x)[crossing] * (c - ratio[crossing]) / np.diff(ratio)[crossing]
    assert np.sort(cut) == pytest.approx(np.ravel(limit_law([1, 3, 4], None, c, 0.5, model).support), abs=0.02)


@pytest.mark.parametrize("model", MODELS)
def test_the_rising_stretches_of_x_are_the_gaps(model):
    law = limit_law([1, 3, 4], None, 0.02, 0.1, model)
    _, x, gap = gap_curve(law, 6)
    assert (np.diff(x)[gap[1:] & gap[:-1]] > 0).all()
    assert law.pdf(x[gap]).max() < 1e-6 and gap.sum() > 100
