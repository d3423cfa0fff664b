import numpy as np
import pytest

from explorer import InputError, estimate_capacity, estimate_noise, fit_cdma, read_data, simulate
from explorer.analysis import FitOptions, analyse
from explorer.studies.cdma import uplink_spectrum
from explorer.theory.simulation import gaussian

POWERS = np.repeat([0.5, 1, 1.5], 12)


def uplink(powers, samples, seed):
    """Chips as they are received, and not by way of the population's spectrum."""
    rng = np.random.default_rng(seed)
    codes = rng.choice([-1, 1], (256, len(powers))) / 16
    symbols = gaussian(rng, (len(powers), samples), True) * np.sqrt(powers)[:, None]
    chips = codes @ symbols + np.sqrt(0.1) * gaussian(rng, (256, samples), True)
    return np.linalg.eigvalsh(chips @ chips.conj().T / samples)


@pytest.mark.parametrize("noise", [None, 0.1])
@pytest.mark.parametrize("method", ["auto", "newton-girard"])
def test_users_and_powers(noise, method):
    fit = fit_cdma(uplink(POWERS, 2048, 0), 2048, True, noise_variance=noise, method=method)
    assert fit.users == 36 and fit.noise_variance == pytest.approx(0.1, rel=0.02)
    assert np.abs(fit.powers - POWERS).mean() < 0.13


def test_users_hidden_in_the_noise_are_counted_too():
    counts = [fit_cdma(uplink(np.ones(36), 64, seed), 64, True, noise_variance=0.1).users for seed in range(8)]
    assert np.mean(counts) == pytest.approx(36, abs=2)


def test_a_fixed_number_of_users_pure_noise_and_the_unit():
    values = uplink(POWERS, 512, 1)
    assert len(fit_cdma(values, 512, True, users=30).powers) == 30
    assert fit_cdma(values * 1e-20, 512, True).powers * 1e20 == pytest.approx(fit_cdma(values, 512, True).powers, 1e-4)
    assert fit_cdma(simulate([1], [1], 64, 200, seed=0), 200).users == 0


@pytest.mark.parametrize("method", ["auto", "moment-match"])
def test_the_noise_from_a_known_spectrum(method):
    values = simulate([0, 1e-6], [1, 1], 256, 512, noise_variance=1e-7, complex_data=True, seed=0)
    assert estimate_noise(values, 512, [1e-6] * 128, True, method).variance * 1e7 == pytest.approx(1, rel=0.1)


def test_the_noise_interval_covers_and_a_wrong_spectrum_shows():
    draws = [simulate([0, 1], [1, 1], 64, 48, noise_variance=0.3, seed=seed) for seed in range(60)]
    intervals = np.array([estimate_noise(values, 48, [1] * 32).interval for values in draws])
    assert np.mean((intervals[:, 0] < 0.3) & (intervals[:, 1] > 0.3)) >= 0.87 and np.ptp(intervals, axis=1).max() < 0.2
    assert "does not explain" in estimate_noise(draws[0], 48, [3] * 32).summary


@pytest.mark.parametrize(
    "shape, blocks, noise", [((32, 32), 1, 0.1), ((24, 40), 3, None), ((40, 24), 1, 0.1), ((64, 24), 1, None)]
)
def test_capacity_against_the_determinant(shape, blocks, noise):
    rng, errors = np.random.default_rng(0), []
    for _ in range(60):
        channel = gaussian(rng, (shape[0], 8), True) @ gaussian(rng, (8, shape[1]), True) / np.sqrt(8)
        truth = (
            np.linalg.slogdet(np.eye(shape[0]) + channel @ channel.conj().T / shape[1] / 0.1)[1] / np.log(2) / shape[0]
        )
        found = estimate_capacity(channel + np.sqrt(0.1) * gaussian(rng, (blocks, *shape), True), noise)
        errors.append([found.capacity / truth - 1, found.naive / truth - 1])
    ours, naive = np.sqrt(np.mean(np.square(errors), axis=0))
    assert ours < 0.06 and naive > 3 * ours


def test_capacity_is_free_of_the_unit_and_asks_for_a_noise_it_cannot_see():
    channel = gaussian(np.random.default_rng(0), (2, 8, 8), True)
    assert estimate_capacity(channel * 1e-12, 1e-25).capacity == pytest.approx(estimate_capacity(channel, 0.1).capacity)
    with pytest.raises(InputError, match="noise-variance"):
        estimate_capacity(channel[0])


def test_the_cdma_verdict_allows_for_the_scatter_of_random_codes():
    rng = np.random.default_rng(0)
    spectra = (uplink_spectrum(POWERS, 0.1, rng) for _ in range(24))
    datasets = (read_data(simulate(t, None, 256, 4096, complex_data=True, seed=rng), samples=4096) for t in spectra)
    p_values = [analyse(data, FitOptions("cdma", complex_data=True)).fit.p_value for data in datasets]
    assert sum(p < 0.05 for p in p_values) <= 4
