"""Asymptotic freeness, measured: the mixed moment τ(abab) of two centred matrices, where τ is tr/n."""

from functools import lru_cache

import numpy as np

from explorer.errors import InputError
from explorer.theory.operands import Operand, Pair, mean_and_std
from explorer.theory.simulation import gaussian

_MAX_DRAWS, _MIN_DRAWS, _ROWS_IN_ALL = 12, 2, 400


@lru_cache(maxsize=16)
def _rotations(n: int, seed: int) -> np.ndarray:
    draws = int(np.clip(_ROWS_IN_ALL // n, _MIN_DRAWS, _MAX_DRAWS))
    return np.linalg.qr(gaussian(np.random.default_rng([seed, n]), (draws, n, n), False))[0]


def _standard_eigenvalues(law: Operand, n: int) -> np.ndarray:
    """Return n eigenvalues of mean 0 and, as far as n allows, variance 1."""
    if not (std := mean_and_std(law)[1]):
        raise InputError("A single atom is a multiple of the identity, which is free from everything. Add an atom.")
    values = law.eigenvalues(n)
    return (values - values.mean()) / (values.std() if values.std() > 1e-9 * std else np.inf)


def mixed_moments(first: Operand, second: Operand, n: int, seed: int) -> Pair:
    """Return τ(abab) in several draws with b rotated at random, and in as many with b's eigenvalues only shuffled.

    Free variables give 0. Shuffled ones commute and are independent, which gives τ(a²)τ(b²) = 1.
    """
    a, b, rotations = _standard_eigenvalues(first, n), _standard_eigenvalues(second, n), _rotations(n, seed)
    rotated = (rotations * b) @ rotations.transpose(0, 2, 1)
    shuffled = np.random.default_rng([seed, n]).permuted(np.tile(b, (len(rotations), 1)), axis=1)
    return rotated**2 @ a @ a / n, shuffled**2 @ a**2 / n
