import numpy as np
import pytest

from explorer import count_sources, fit_spectrum, limit_law, simulate
from explorer.inference.planning import atom_precision, observations_to_separate, weakest_source
from explorer.theory.measures import make_atoms

MODELS = ["covariance", "information-plus-noise"]


@pytest.mark.parametrize("model", MODELS)
def test_a_gap_shows_with_more_observations_than_the_answer_and_not_with_fewer(model):
    (least,) = observations_to_separate(make_atoms([1, 1.5]), 1.0, model, 300)

    def middle_spacing(samples):
        draws = [simulate([1, 1.5], None, 300, samples, noise_variance=1, model=model, seed=seed) for seed in range(9)]
        steps = np.diff(draws)
        return np.median(steps[:, 145:154].max(axis=1)) / np.median(steps)

    assert middle_spacing(least // 2) < 4 and middle_spacing(3 * least // 2) > 8


def test_the_weakest_source_in_white_noise_has_the_known_threshold():
    found = weakest_source(limit_law([0], [1], 0.25, 2.0), 100, False)
    assert (found.least_power, found.edge) == pytest.approx((2 * 0.5, 2 * 1.5**2))


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize("complex_data", [False, True])
def test_the_testable_source_appears_where_predicted_and_is_found_half_the_time(model, complex_data):
    found = weakest_source(limit_law([0], [1], 0.25, 1.0, model), 100, complex_data)
    options = {"noise_variance": 1, "model": model, "complex_data": complex_data}
    draws = [simulate([0, found.testable_power], [99, 1], 100, 400, seed=seed, **options) for seed in range(400)]
    assert np.median([values[-1] for values in draws]) == pytest.approx(found.testable_at, rel=0.015)
    assert 0.41 < np.mean([count_sources(v, 400, complex_data, noise_variance=1) > 0 for v in draws]) < 0.59


def test_the_precision_is_the_scatter_of_real_fits():
    predicted = atom_precision(make_atoms([1, 3]), 80, 320, False)
    fits = (fit_spectrum(simulate([1, 3], None, 80, 320, seed=seed), 320, atoms=2) for seed in range(120))
    scatter = 1.96 * np.std([[atom.location for atom in fit.atoms] for fit in fits], axis=0) / [1, 3]
    assert [width for _, width in predicted] == pytest.approx(scatter, rel=0.25)
    assert [width for _, width in atom_precision(make_atoms([1, 1.01]), 20, 40, False)] == [None, None]
