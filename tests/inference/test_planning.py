import numpy as np
import pytest

from explorer import count_sources, fit_spectrum, plan_detection, simulate
from explorer.inference.planning import atom_precision, observations_to_separate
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


@pytest.mark.parametrize(("n", "samples"), [(4, 6), (4, 200), (8, 100), (32, 10), (100, 300)])
@pytest.mark.parametrize("complex_data", [False, True])
@pytest.mark.parametrize("noise", [None, 1])
def test_the_chance_of_detection_is_that_of_the_real_detector(n, samples, complex_data, noise):
    options = {"complex_data": complex_data, "noise_known": bool(noise)}
    plan = plan_detection(n, samples, probability=0.7, **options)
    population = [1, 1 + 10 ** (plan.array_snr_db / 10)], [n - 1, 1]
    draws = (simulate(*population, n, samples, complex_data=complex_data, seed=seed) for seed in range(800))
    detection_rate = np.mean(
        [count_sources(values, samples, complex_data, noise_variance=noise) > 0 for values in draws]
    )
    assert detection_rate == pytest.approx(0.7, abs=0.05)
    back = plan_detection(n, snr_db=plan.snr_db + 0.002, probability=0.7, **options)
    assert back.samples == pytest.approx(samples, rel=0.02)


def test_the_precision_is_the_scatter_of_real_fits():
    predicted = atom_precision(make_atoms([1, 3]), 80, 320, False)
    fits = (fit_spectrum(simulate([1, 3], None, 80, 320, seed=seed), 320, atoms=2) for seed in range(120))
    scatter = 1.96 * np.std([[atom.location for atom in fit.atoms] for fit in fits], axis=0) / [1, 3]
    assert [width for _, width in predicted] == pytest.approx(scatter, rel=0.25)
    assert [width for _, width in atom_precision(make_atoms([1, 1.01]), 20, 40, False)] == [None, None]
