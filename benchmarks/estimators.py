"""`DeconvolvedCovariance` beside scikit-learn's shrinkage: the likelihood of held-out rows, and the time of a fit."""

from functools import partial

import numpy as np
from sklearn.covariance import OAS, LedoitWolf
from threadpoolctl import threadpool_limits

from benchmarks.common import median_seconds
from explorer.sklearn import DeconvolvedCovariance
from explorer.studies.recordings import rotation

N, DRAWS, HELD_OUT = 100, 10, 2000
POPULATIONS = {
    "White": np.ones(N),
    "Three spikes": np.append(np.ones(N - 3), [10, 20, 40]),
    "Atoms at 1, 3 and 10": np.repeat([1, 3, 10], [20, 40, 40]),
    "Falling as 1/k": 1 / np.arange(1, N + 1),
}
ESTIMATORS = DeconvolvedCovariance(), LedoitWolf(), OAS()


def losses(rng: np.random.Generator, population: np.ndarray, samples: int) -> list[float]:
    """Return each estimator's log likelihood of a held-out row, below that under the truth."""
    white = rng.standard_normal((samples + HELD_OUT, N))
    rows = white * np.sqrt(population) @ rotation(rng, N, False)
    truth = -(np.log(2 * np.pi * population).sum() + N * np.mean(white[samples:] ** 2)) / 2
    return [truth - estimator.fit(rows[:samples]).score(rows[samples:]) for estimator in ESTIMATORS]


if __name__ == "__main__":
    rng = np.random.default_rng(0)
    print("Loss in nats a row: ours, LedoitWolf, OAS; and our time over LedoitWolf's")
    with threadpool_limits(1):
        for name, population in POPULATIONS.items():
            for samples in (50, 300):
                mean = np.mean([losses(rng, population, samples) for _ in range(DRAWS)], axis=0)
                rows = rng.standard_normal((samples, N)) * np.sqrt(population) @ rotation(rng, N, False)
                ours, linear, oas = median_seconds(*(partial(each.fit, rows) for each in ESTIMATORS), repeats=3)
                print(f"{name:22} L = {samples:3}", mean.round(2), f"{ours / linear:.0f} ({ours / oas:.0f} over OAS's)")
