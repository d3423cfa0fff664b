import numpy as np
import pytest

from explorer import InputError, MarchenkoPastur, Semicircle, free_convolution, limit_law
from explorer.theory.moments import moments_from_cumulants
from explorer.theory.partitions import crosses, set_partitions

COIN = ([-1, 1], [1, 1])
PAIRS = [
    (([-2, 0.5, 3], [1, 2, 1]), ([0, 1], [1, 1]), "add"),
    (([0, 4], [8, 2]), ([1, 2], [6, 4]), "add"),
    (Semicircle(0.5, 1), MarchenkoPastur(2, 1), "add"),
    (([1, 3], [1, 1]), ([0, 1, 2], [1, 1, 1]), "multiply"),
    (MarchenkoPastur(0.3, 2), Semicircle(0.2, 2), "multiply"),
]


@pytest.mark.parametrize("unit", [1e-20, 1, 1e20])
def test_two_coins_give_the_arcsine_law(unit):
    coin, x = ([-unit, unit], [1, 1]), np.linspace(-1.99, 1.99, 201)
    assert unit * free_convolution(coin, coin).pdf(unit * x) == pytest.approx(1 / np.pi / np.sqrt(4 - x**2), abs=1e-8)


def test_semicircles_add_their_variances():
    x = np.linspace(-5, 5, 200)
    expected = np.sqrt(np.maximum(12 - (x - 1) ** 2, 0)) / (6 * np.pi)
    assert free_convolution(Semicircle(1), Semicircle(2, 1)).pdf(x) == pytest.approx(expected, abs=1e-8)


@pytest.mark.parametrize("c", [0.02, 0.2, 1, 3])
def test_multiplying_by_marchenko_pastur_gives_the_exact_law(c):
    law, x = limit_law([1, 3, 4], [1, 1, 1], c), np.linspace(0.05, 30, 700)
    product = free_convolution(([1, 3, 4], [1, 1, 1]), MarchenkoPastur(c), "multiply")
    assert product.pdf(x) == pytest.approx(law.pdf(x), abs=1e-7)
    assert product.atoms[1].sum() == pytest.approx(law.zero_mass)


def test_atoms_survive_only_when_their_weights_sum_to_more_than_one():
    locations, weights = free_convolution(*PAIRS[1]).atoms
    assert locations == pytest.approx([1, 2]) and weights == pytest.approx([0.4, 0.2])
    assert len(free_convolution(COIN, COIN).atoms[0]) == 0


@pytest.mark.parametrize("pair", PAIRS)
def test_density_moments_and_rotated_matrices_agree(pair):
    law = free_convolution(*pair)
    values = np.concatenate([law.draw(300, 0, index) for index in range(4)])
    x = np.linspace(*law.hull, 4000)
    for cut in x[[530, 1270, 2110, 3050]]:
        below = np.trapezoid(law.pdf(x) * (x < cut), x) + law.atoms[1][law.atoms[0] < cut].sum()
        assert np.mean(values < cut) == pytest.approx(below, abs=0.02)
    assert [np.mean(values**k) for k in (1, 2, 3)] == pytest.approx(law.moments(3), rel=0.03)
    assert law.undo(list(law.moments(5))) == pytest.approx(law.first.moments(5), rel=1e-8)


@pytest.mark.parametrize("pair", PAIRS)
def test_the_classical_law_is_that_of_independent_variables(pair):
    law = free_convolution(*pair)
    combine = np.add if law.operation == "add" else np.multiply
    values = combine.outer(law.first.eigenvalues(600), law.second.eigenvalues(600))
    assert [np.mean(values**k) for k in (1, 2, 4)] == pytest.approx(np.take(law.classical_moments(4), [0, 1, 3]), 0.01)
    x, (locations, weights) = np.linspace(*law.hull, 1500), law.classical_atoms
    assert np.trapezoid(x**2 * law.classical_pdf(x), x) + weights @ locations**2 == pytest.approx(
        np.mean(values**2), rel=0.01
    )


@pytest.mark.parametrize("order", [1, -1])
@pytest.mark.parametrize(
    "wide, narrow, operation",
    [(MarchenkoPastur(100), MarchenkoPastur(1e-4), "multiply"), (Semicircle(100), Semicircle(1e-6), "add")],
)
def test_a_very_narrow_law_hardly_changes_the_classical_density(wide, narrow, operation, order):
    x = np.linspace(90, 110, 101) if operation == "multiply" else np.linspace(-15, 15, 101)
    law = free_convolution(*(wide, narrow)[::order], operation)
    assert law.classical_pdf(x) == pytest.approx(wide.pdf(x), rel=0.01)


def test_a_product_needs_positive_laws():
    with pytest.raises(InputError, match="first reaches down to -1"):
        free_convolution(COIN, MarchenkoPastur(0.5), "multiply")


@pytest.mark.parametrize("order, bell, catalan", [(1, 1, 1), (3, 5, 5), (4, 15, 14), (5, 52, 42)])
def test_a_moment_is_the_sum_over_noncrossing_partitions(order, bell, catalan):
    partitions, cumulants = set_partitions(order), [2, 3, 5, 7, 11]
    noncrossing = [each for each in partitions if not crosses(each)]
    assert (len(set(partitions)), len(noncrossing)) == (bell, catalan)
    total = sum(np.prod([cumulants[len(block) - 1] for block in each]) for each in noncrossing)
    assert total == moments_from_cumulants(cumulants)[order - 1]
