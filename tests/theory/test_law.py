import json

import numpy as np
import pytest
from scipy.integrate import quad

from explorer import InputError, limit_law, simulate
from explorer.theory.closed_forms import TwoAtomLaw, printed_deconvolution, two_atom_from_shape
from explorer.theory.law import MODELS
from tests.conftest import REFERENCE


def random_case(seed):
    rng = np.random.default_rng(seed)
    count = rng.choice([1, 2, 3, 5, 12, 40])
    locations = 10 ** rng.uniform(0, rng.choice([0.3, 1, 4]), count)
    weights = rng.dirichlet(np.ones(count) * rng.choice([0.5, 5]))
    c = rng.choice([1.0, 10 ** rng.uniform(-4, 2), 10 ** rng.uniform(-1, 0.5)])
    model = MODELS[seed % 2]
    noise = 10 ** rng.uniform(-3, 1) if seed % 2 or rng.random() < 0.5 else 0.0
    p = rng.choice([1, rng.uniform(0.05, 1)]) * (min(1, 1 / c) if seed % 2 else 1)
    return np.append(0, locations), np.append(1 - p, p * weights), c, noise, model


def integrate(law, order, points=6000):
    """The midpoint rule in an angle that removes the square roots at the edges."""
    angle = (np.arange(points) + 0.5) * np.pi / points
    totals = []
    for low, high in law.support:
        root = low**0.25 + (high**0.25 - low**0.25) * (1 - np.cos(angle)) / 2
        jacobian = 2 * root**3 * (high**0.25 - low**0.25) * np.sin(angle) * np.pi / points
        totals.append(np.sum(law.pdf(root**4) * root ** (4 * order) * jacobian))
    return np.array(totals)


def test_matches_sixty_digit_reference():
    for case in json.loads((REFERENCE / "densities.json").read_text()):
        law = limit_law(case["locations"], case["weights"], case["c"], case["noise_variance"], case["model"])
        np.testing.assert_allclose(law.pdf(case["x"]), case["pdf"], rtol=0, atol=1e-10 * max(case["pdf"]))
        if "support" in case:
            np.testing.assert_allclose(law.support, case["support"], rtol=1e-11)
            assert law.zero_mass == pytest.approx(case["zero_mass"], abs=1e-15)


@pytest.mark.parametrize("seed", range(60))
def test_density_has_the_masses_the_moments_and_the_cdf(seed):
    law = limit_law(*random_case(seed))
    np.testing.assert_allclose(integrate(law, 0), law.masses, rtol=1e-4)
    assert sum(law.masses) + law.zero_mass == pytest.approx(1, abs=1e-12)
    np.testing.assert_allclose([integrate(law, k).sum() for k in (1, 2, 3)], law.moments(3), rtol=1e-4)
    low, high = law.support[-1]
    x, step = low + 0.37 * (high - low), 1e-4 * (high - low)
    assert (law.cdf(x + step) - law.cdf(x - step)) / (2 * step) == pytest.approx(law.pdf(x), rel=1e-3)
    assert np.diff(law.cdf(law.grid())).min() > -1e-8


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize("scale", [1e-30, 1e30])
def test_unit_does_not_matter(model, scale):
    plain = limit_law([0, 1, 3], [1, 1, 1], 0.3, 0.1, model)
    scaled = limit_law(np.array([0, 1, 3]) * scale, [1, 1, 1], 0.3, 0.1 * scale, model)
    x = np.linspace(0, 6, 50)
    np.testing.assert_allclose(np.array(scaled.support) / scale, plain.support, rtol=1e-12)
    np.testing.assert_allclose(scaled.pdf(x * scale) * scale, plain.pdf(x), atol=1e-11)
    np.testing.assert_allclose(scaled.cdf(x * scale), plain.cdf(x), atol=1e-11)


@pytest.mark.parametrize("gap", [0, 1e-15, 1e-12, 1e-9])
def test_coinciding_atoms_act_as_one(gap):
    law, single = limit_law([2, 2 + 2 * gap, 2], [1, 1, 1], 0.4), TwoAtomLaw(0.4, 1, 2)
    x = np.linspace(0.3, 5.3, 40)
    np.testing.assert_allclose(law.support, [single.support], rtol=1e-8)
    np.testing.assert_allclose(law.pdf(x), single.pdf(x), atol=1e-8)


@pytest.mark.parametrize("c", [1e-4, 0.5, 1, 100])
def test_two_hundred_atoms(c):
    law = limit_law(np.geomspace(1, 1000, 200), np.ones(200), c)
    assert integrate(law, 1, 400).sum() == pytest.approx(law.moments(1)[0], rel=1e-4)


@pytest.mark.parametrize(("c", "p"), [(1e-4, 1), (0.5, 0.5), (1, 1), (1 - 1e-6, 1), (2, 0.5), (4, 0.5), (100, 1)])
def test_closed_form_agrees_with_the_general_law(c, p):
    closed, law = TwoAtomLaw(c, p, 2.5), limit_law([0, 2.5], [1 - p, p], c)
    x = law.grid()[5:-5]
    np.testing.assert_allclose(law.support, [closed.support], rtol=1e-9)
    np.testing.assert_allclose(law.pdf(x), closed.pdf(x), rtol=1e-7)
    assert law.zero_mass == pytest.approx(closed.zero_mass)


@pytest.mark.parametrize(("c", "p"), [(0.5, 0.5), (4, 0.5)])
def test_peak_on_both_sides_of_cp_one_gives_back_p_and_lambda(c, p):
    law = TwoAtomLaw(c, p, 3.0)
    x = np.linspace(*law.support, 200_001)
    assert law.peak == pytest.approx((x[law.pdf(x).argmax()], law.pdf(x).max()), rel=1e-3)
    assert two_atom_from_shape(c, law.peak[1], x[-1] - x[0], above_one=c * p > 1) == pytest.approx((p, 3.0))
    assert quad(law.pdf, *law.support)[0] + law.zero_mass == pytest.approx(1)


def test_peak_is_infinite_at_cp_one():
    assert TwoAtomLaw(2, 0.5).peak == (0, np.inf)


def test_the_printed_deconvolution_is_no_density():
    x, y = printed_deconvolution(0.1, 0.5, 1, points=4000)
    assert np.trapezoid(y, x) == pytest.approx(2.246, abs=1e-3)


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize("complex_data", [False, True])
@pytest.mark.parametrize("samples", [120, 240, 300, 4000])
def test_method_b_follows_the_law(model, complex_data, samples):
    atoms = ([0, 1, 4], [4, 1, 1])
    law = limit_law(*atoms, 240 / samples, 0.3, model)
    draw = simulate(*atoms, 240, samples, noise_variance=0.3, model=model, complex_data=complex_data, seed=samples)
    positive = draw > 0
    assert np.mean(~positive) == pytest.approx(law.zero_mass)
    assert np.abs(law.cdf(draw) - (np.arange(240) + 0.5) / 240)[positive].max() < 0.015


@pytest.mark.parametrize(("complex_data", "extra"), [(False, 1), (True, 0)])
def test_method_b_has_the_exact_finite_second_moment(complex_data, extra):
    rng = np.random.default_rng(0)
    second = [np.mean(simulate([1], [1], 3, 5, complex_data=complex_data, seed=rng) ** 2) for _ in range(4000)]
    assert np.mean(second) == pytest.approx(1 + (3 + extra) / 5, abs=4 * np.std(second) / np.sqrt(4000))


def test_method_b_is_seeded():
    first, again, other = (simulate([1, 2], [1, 1], 20, 40, seed=seed) for seed in (1, 1, 2))
    assert np.array_equal(first, again) and not np.array_equal(first, other)


def test_laws_without_a_density():
    noiseless = limit_law([0, 2], [1, 3], 0.5, model="information-plus-noise")
    assert noiseless.support == [(2, 2)]
    assert noiseless.cdf([-1, 0, 1.9, 2]).tolist() == [0, 0.25, 0.25, 1]
    assert limit_law([0], [1], 0.5).zero_mass == 1


def test_quantiles_invert_the_cdf():
    law, levels = limit_law([0, 1, 5], [1, 1, 1], 0.2), np.linspace(0.34, 0.999, 30)
    np.testing.assert_allclose(law.cdf(law.quantiles(levels)), levels, atol=1e-4)
    assert law.quantiles([0.2]) == [0]


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (([-1], [1], 1), "negative"),
        (([1], [0], 1), "weight"),
        (([1, 2], [1], 1), "one weight for each"),
        (([np.nan], [1], 1), "NaN"),
        (([1], [1], 0), "positive"),
        (([1], [1], 1, -1), "noise variance"),
        (([1], [1], 1, 0, "other"), "Choose one of"),
        (([1], [1], 2, 0.1, "information-plus-noise"), "0.5 or more at zero"),
    ],
)
def test_bad_input_is_named(arguments, cause):
    with pytest.raises(InputError, match=cause):
        limit_law(*arguments)
