from fractions import Fraction as F

import numpy as np
import pytest

from explorer import InputError, atoms_from_moments, convolve_mp, deconvolve_mp, has_measure
from explorer.theory import moments as method_a
from explorer.theory.measures import make_atoms


def exact_moments(locations, count=6):
    return [sum(F(t) ** k for t in locations) / len(locations) for k in range(1, count + 1)]


def test_known_convolution_is_exact():
    assert convolve_mp(exact_moments([1, 3, 4], 3), F(1, 5)) == [F(8, 3), F(454, 45), F(30572, 675)]


def test_marchenko_pastur_has_catalan_moments():
    assert convolve_mp([1] * 6, 1) == [1, 2, 5, 14, 42, 132]


@pytest.mark.parametrize("seed", range(10))
def test_every_operation_is_undone_exactly(seed):
    rng = np.random.default_rng(seed)
    first, second = (exact_moments(rng.integers(1, 9, 3).tolist()) for _ in range(2))
    c = F(int(rng.integers(1, 30)), 10)
    assert method_a.moments_from_cumulants(method_a.free_cumulants(first)) == first
    assert deconvolve_mp(convolve_mp(first, c), c) == first
    assert method_a.free_subtract(method_a.free_add(first, second), second) == first
    assert method_a.free_divide(method_a.free_multiply(first, second), second) == first
    assert method_a.add_noise(method_a.add_noise(first, c, F(1, 3)), c, -F(1, 3)) == first
    assert method_a.free_multiply(first, convolve_mp([1] * 6, c)) == convolve_mp(first, c)


def test_shift_scale_and_zero_atom():
    moments = exact_moments([1, 3])
    assert method_a.shift(moments, 2) == exact_moments([3, 5]) == method_a.free_add(moments, exact_moments([2]))
    assert method_a.scale(moments, 2) == exact_moments([2, 6])
    assert method_a.add_zero_atom(moments, F(2, 3)) == exact_moments([0, 1, 3])


def test_two_coins_add_to_the_arcsine_law():
    coin = exact_moments([-1, 1])
    assert method_a.free_add(coin, coin) == [0, 2, 0, 6, 0, 20]
    with pytest.raises(InputError, match="means"):
        method_a.free_multiply(coin, coin)


def test_mse_weights():
    assert method_a.mse_weights(4, "printed") == [0, 2, 0, 6]
    assert method_a.mse_weights(3, "falling") == pytest.approx([1, 1 / 4, 1 / 25])
    assert method_a.moment_mse([1, 2], [2, 5]) == 10
    assert method_a.moment_mse([1, 2], [2, 5], "printed") == 18


def test_two_sharp_atoms_cannot_be_deconvolved():
    moments = deconvolve_mp([F(1, 2)] * 4, F(1, 2))
    assert moments == [F(1, 2), F(3, 8), F(3, 16), F(3, 128)]
    assert not has_measure(moments, nonnegative=False)
    assert "No spectrum has these 4 moments" in atoms_from_moments(moments).notes[0]


@pytest.mark.parametrize("scale", [1e-30, 1, 1e30])
@pytest.mark.parametrize("count", [5, 6, 9])
def test_gauss_recovers_atoms_and_steps_down(scale, count):
    atoms = make_atoms(np.array([0, 1, 3.5]) * scale, [5, 2, 3])
    estimate = atoms_from_moments(atoms.moments(count))
    np.testing.assert_allclose(estimate.locations / scale, [0, 1, 3.5], atol=1e-8)
    np.testing.assert_allclose(estimate.weights, atoms.weights, atol=1e-8)
    assert not estimate.notes


@pytest.mark.parametrize("locations", [[1, 3, 4], [0, 0, 1, 1], [2, 2, 2, 2]])
def test_newton_girard_recovers_equal_weights(locations):
    estimate = atoms_from_moments(exact_moments(locations, len(locations)), "newton-girard")
    assert estimate.is_real
    np.testing.assert_allclose(estimate.locations, locations, atol=1e-6)


def test_newton_girard_keeps_and_reports_complex_roots():
    moments = make_atoms([1, 5], [9, 1]).moments(4)
    estimate = atoms_from_moments(moments, "newton-girard")
    assert not estimate.is_real and "complex" in estimate.notes[0]
    np.testing.assert_allclose([np.mean(estimate.locations**k) for k in range(1, 5)], moments)


@pytest.mark.parametrize(
    ("moments", "on_half_line", "on_line"),
    [
        ([0, 0, 0], True, True),
        ([1, 1, 1, 1], True, True),
        ([1, 1, 1, 2], False, False),
        ([1, 0.9], False, False),
        ([0, 1, 0, 2], False, True),
        ([-1], False, True),
        ([1, 2, 3], False, True),
        ([1, 2, 5, 14], True, True),
    ],
)
def test_has_measure(moments, on_half_line, on_line):
    assert has_measure(moments) is on_half_line
    assert has_measure(moments, nonnegative=False) is on_line
