"""Unequal noise or gain on each sensor: the factor model C = AAᴴ + Ψ with a diagonal Ψ, by maximum likelihood.

With θ and u the eigenvalues and eigenvectors of Ψ^−½ S Ψ^−½, and the k largest θ as the factors, −2 log likelihood is
βL·f, where f = Σ log ψᵢ + Σ_rest θ + Σ_factors (1 + log θ) (Jöreskog 1967).
Known factors are projected out, as in restricted maximum likelihood.
It needs only the matrix, and no variable's unit changes it.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache

import numpy as np
import scipy

from explorer.inference.corrections.directions import energy
from explorer.inference.covariance import Covariance
from explorer.inference.sources import SourceCount

Counter = Callable[[np.ndarray], SourceCount]  # from ascending eigenvalues to the count above their floor

MAX_WORK = 1e9  # n·min(n, L)², the cost of one step
FULL_SCORING = 300  # variables, beyond which the Fisher matrix is as good as diagonal
MAX_STEPS = 30
SETTLED = 0.05  # a gain in −2 log likelihood
PRIOR_SPREAD = 1.0  # of log(ψᵢ/Sᵢᵢ) about its mean, which keeps any ψᵢ from running to zero
TRAILING_FACTORS = 12  # where weak components never end, more factors only eat into the noise
MIN_NOISE = 1e-12  # of a variable's variance
STEP_FACTORS, STEP_LENGTHS = (
    (0.05, 20),
    (1, 0.3, 0.1, 0.01),
)  # how far one step may move a ψᵢ, and the shares of it tried
ROWS_FOR_A_FACTOR, MIN_FLOOR = 3, 3  # chosen; the latter in eigenvalues
SAFE_PARTS = 3  # chosen: each step of the search goes one part in so many of the way to the count
# The rest are tuned on benchmarks/accuracy/sensors.py.
FALSE_SWITCH = 0.002
RIVAL_SWITCH = 0.05  # where equal noise needs a further source, which is a claim too
PARAMETER_PRICE = 1.5  # in −2 log likelihood; AIC would charge 2
SOURCE_PRICE = 5.0  # beside that of its parameters
FEW_FACTORS, FEW_FACTORS_SHARE = 5, 0.125  # with more, free noise levels improve the fit of any spread spectrum


@dataclass(frozen=True, eq=False)
class NoiseLevels:
    """`ratios` are the ascending eigenvalues of Ψ^−½ S Ψ^−½, and `count` is the test of their floor."""

    variances: np.ndarray
    ratios: np.ndarray
    factors: int
    count: SourceCount

    @property
    def complete(self) -> bool:
        """Whether the factors leave only noise. Otherwise weak components go on past the most that can be fitted."""
        return self.count.count <= self.factors


def _objective(log_noise: np.ndarray, total: float, factors: np.ndarray) -> float:
    """f, from the sum of all θ and the largest k. One that is under 1 is no factor."""
    factors = factors[factors > 1]
    return float(log_noise.sum() + total - np.sum(factors - 1 - np.log(factors)))


def _equal_noise_objective(covariance: Covariance, k: int) -> float:
    values, rest = covariance.eigenvalues, covariance.dimension - k
    noise = max(values[:rest].mean(), MIN_NOISE * covariance.variances.min())
    known = covariance.known_log_det - (covariance.n - covariance.dimension) * np.log(noise)
    factors = np.sum(1 + np.log(np.maximum(values[rest:] / noise, 1)))
    return float(np.log(noise / covariance.variances).sum() + known + rest + factors)


def _fit_noise(correlation: Covariance, k: int, start: np.ndarray, weight: float) -> tuple[np.ndarray, float]:
    """log(ψᵢ/Sᵢᵢ) and f, by Fisher scoring. `weight` is βL.

    The gradient is 1 − Sᵢᵢ/ψᵢ + Σ_factors |uᵢ|²(θ − 1), and the Fisher matrix |Pᵢⱼ|², where P projects on the rest.
    """
    n, pull = correlation.n, 1 / (weight * PRIOR_SPREAD**2)

    def evaluate(p: np.ndarray) -> tuple[float, float, Covariance, np.ndarray, np.ndarray]:
        whitened = correlation.scaled_by(np.exp(p))
        theta, u = whitened.leading(k)
        plain = _objective(p, whitened.projected_variances.sum(), theta) + whitened.known_log_det
        return plain + pull * n * float(np.var(p)), plain, whitened, theta[theta > 1], u[:, theta > 1]

    p, (value, plain, whitened, theta, u) = start, evaluate(start)
    for _ in range(MAX_STEPS):
        gradient = 1 - energy(whitened.known_basis) - whitened.projected_variances + np.abs(u) ** 2 @ (theta - 1)
        gradient += 2 * pull * (p - p.mean())
        removed = np.hstack([whitened.known_basis, u])
        if n <= FULL_SCORING:
            fisher = np.abs(np.eye(n) - removed @ removed.conj().T) ** 2
            step = -np.linalg.solve(fisher + 2 * pull * np.eye(n), gradient)
        else:
            step = -gradient / ((1 - energy(removed)) ** 2 + 2 * pull)
        # The step is for log ψ, and exact where ψ is near its goal. Far from it, this form reaches the goal at once.
        step = np.log(np.clip(1 + step, *STEP_FACTORS))
        for length in STEP_LENGTHS:
            trial = np.maximum(p + length * step, np.log(MIN_NOISE))
            if (found := evaluate(trial))[0] < value:
                break
        else:
            break
        gain, p, (value, plain, whitened, theta, u) = value - found[0], trial, found
        if weight * gain < SETTLED:
            break
    return p, plain


def residual_dof(n: int, k: int, beta: int) -> int:
    """The entries of S that k factors and free noise leave over. Ledermann's bound is the last k with any."""
    rest = n - k
    return (rest**2 if beta == 2 else rest * (rest + 1) // 2) - n


def _unexplained(covariance: Covariance, samples: float) -> tuple[np.ndarray, np.ndarray]:
    """The diagonal of (S + ρI)⁻¹, which is near 1/ψᵢ, and its eigenvalues. The ridge ρ lets n exceed L."""
    n, (values, vectors) = covariance.n, covariance.leading(covariance.n)
    ridge = max(np.median(values) * min(n / samples, 1) / 2, MIN_NOISE * values[0])
    weights = 1 / (np.maximum(values, 0) + ridge) - 1 / ridge
    return np.abs(vectors) ** 2 @ weights + 1 / ridge, np.pad(weights, (0, n - len(values))) + 1 / ridge


def _axes_are_special(covariance: Covariance, samples: float, beta: int) -> bool:
    """Whether the noise follows the variables more than it would if the eigenvectors were random.

    A matrix with random eigenvectors and the eigenvalues m has a diagonal with the variance 2·var(m)/(βn + 2).
    """
    n, (diagonal, values) = covariance.n, _unexplained(covariance, samples)
    return bool(n * np.var(diagonal) * (beta * n + 2) > 2 * np.var(values) * scipy.special.chdtri(n - 1, FALSE_SWITCH))


def _has_source_on_one_variable(covariance: Covariance, k: int, beta: int) -> bool:
    """A hot channel is such a source. A random subspace of k dimensions holds a beta-distributed share of an axis."""
    n, share = covariance.n, np.sum(np.abs(covariance.leading(k)[1]) ** 2, axis=1).max()
    return bool(n * scipy.special.betaincc(beta * k / 2, beta * (n - k) / 2, min(share, 1)) < FALSE_SWITCH)


def _search(covariance: Covariance, samples: float, beta: int, count: Counter, most: int) -> tuple[NoiseLevels, float]:
    """The fewest factors that leave only noise, and their f. If the `most` do not, a moderate number stands in."""
    correlation = covariance.scaled_by(covariance.variances)
    start = -np.log(_unexplained(correlation, samples)[0])

    @cache
    def with_factors(k: int) -> tuple[NoiseLevels, float]:
        p, objective = _fit_noise(correlation, k, start if k else np.zeros(covariance.n), beta * samples)
        ratios = correlation.scaled_by(np.exp(p)).eigenvalues
        return NoiseLevels(np.exp(p) * covariance.variances, ratios, k, count(ratios)), objective

    # Too few factors distort Ψ and inflate the count, so only a part of the way to it is safe.
    too_few, k = -1, 0
    while not (found := with_factors(k)[0]).complete:
        if k == most:
            return with_factors(min(most, TRAILING_FACTORS))
        too_few, k = k, min(k + max((found.count.count - k) // SAFE_PARTS, 1), most)
    while k > too_few + 1:
        fewer = int(np.clip(with_factors(k)[0].count.count, too_few + 1, k - 1))
        too_few, k = (too_few, fewer) if with_factors(fewer)[0].complete else (fewer, k)
    return with_factors(k)


def unequal_noise(
    covariance: Covariance, samples: float, beta: int, count: Counter, equal: SourceCount
) -> NoiseLevels | None:
    """Each variable's noise, where the data show that it differs. All variables must vary.

    A likelihood ratio must reject equal noise with as many factors, and equal noise with the further sources that it
    would count must not be the better account.
    """
    n, rank, known = covariance.n, min(covariance.dimension, covariance.rank), covariance.n - covariance.dimension
    # The rest must be enough to show a floor, and where observations are few, to give each variable's noise too.
    room = min(n // 2 + 1, int(samples) // ROWS_FOR_A_FACTOR, rank - MIN_FLOOR)
    most = max((k for k in range(room + 1) if residual_dof(n, known + k, beta) > 0), default=None)
    if most is None or n * rank**2 > MAX_WORK:
        return None
    if not (special := _axes_are_special(covariance, samples, beta)):
        most = min(most, max(FEW_FACTORS, int(FEW_FACTORS_SHARE * rank)))
    found, objective = _search(covariance, samples, beta, count, most)
    if not found.count.noise or not (special or (found.complete and found.count.flat_floor)):
        return None
    k, weight = found.factors, beta * (samples - found.factors)
    rival = equal.flat_floor and equal.noise and equal.count > k
    gain = weight * (_equal_noise_objective(covariance, k) - objective)
    if gain < scipy.special.chdtri(n - 1, RIVAL_SWITCH if rival else FALSE_SWITCH):
        return None
    if rival and found.complete and not _has_source_on_one_variable(covariance, equal.count, beta):
        saved = residual_dof(n, known + k, beta) - residual_dof(n, known + equal.count, beta) - (n - 1)
        price = PARAMETER_PRICE * saved + SOURCE_PRICE * (equal.count - k)
        if weight * (objective - _equal_noise_objective(covariance, equal.count)) > price:
            return None
    return found
