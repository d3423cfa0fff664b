"""The laws that can be convolved: atoms, the semicircle and Marchenko–Pastur."""

import math
from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np

from explorer.errors import InputError, check_number, check_reals
from explorer.theory import moments as method_a
from explorer.theory.closed_forms import TwoAtomLaw
from explorer.theory.law import limit_law
from explorer.theory.measures import Atoms, make_atoms

Pair = tuple[np.ndarray, np.ndarray]


class Operand(Protocol):
    @property
    def hull(self) -> tuple[float, float]:
        """The least interval that holds all the mass."""

    @property
    def point_masses(self) -> Pair:
        """Locations, and weights that need not sum to 1."""

    def self_energy(self, z: np.ndarray) -> Pair:
        """z − 1/G(z) for the Cauchy transform G, and its derivative."""

    def pdf(self, x: np.ndarray) -> np.ndarray: ...

    def moments(self, count: int) -> list[float]: ...

    def eigenvalues(self, n: int) -> np.ndarray:
        """The n quantiles."""


@dataclass(frozen=True, eq=False)
class AtomList(Atoms):
    @property
    def hull(self) -> tuple[float, float]:
        return float(self.locations[0]), float(self.locations[-1])

    @property
    def point_masses(self) -> Pair:
        return self.locations, self.weights

    def self_energy(self, z: np.ndarray) -> Pair:
        inverse = 1 / (z - self.locations[:, None])
        cauchy = self.weights @ inverse
        energy = (self.weights * self.locations) @ inverse / cauchy
        # As a variance, which keeps its digits far from the atoms.
        return energy, -(self.weights @ (inverse / cauchy - 1) ** 2)

    def pdf(self, x: np.ndarray) -> np.ndarray:
        return np.zeros(np.shape(x))


def _root(z: np.ndarray, low: float, high: float) -> np.ndarray:
    """√((z − low)(z − high)) on the branch that grows like z."""
    return np.sqrt(z - low) * np.sqrt(z - high)


@dataclass(frozen=True)
class Semicircle:
    variance: float = 1.0
    mean: float = 0.0

    def __post_init__(self) -> None:
        check_number(self.variance, "The semicircle's variance")
        check_reals(self.mean, "semicircle's parameters")

    @property
    def hull(self) -> tuple[float, float]:
        return self.mean - 2 * math.sqrt(self.variance), self.mean + 2 * math.sqrt(self.variance)

    @property
    def point_masses(self) -> Pair:
        return np.empty(0), np.empty(0)

    def self_energy(self, z: np.ndarray) -> Pair:
        root = _root(z, *self.hull)
        excess = 2 * self.variance / (z - self.mean + root)
        return self.mean + excess, -excess / root

    def pdf(self, x: np.ndarray) -> np.ndarray:
        return np.sqrt(np.maximum(4 * self.variance - (x - self.mean) ** 2, 0)) / (2 * np.pi * self.variance)

    def moments(self, count: int) -> list[float]:
        return method_a.moments_from_cumulants([self.mean, self.variance, *[0.0] * count][:count])

    def eigenvalues(self, n: int) -> np.ndarray:
        angles = np.linspace(-np.pi, np.pi, 2001)
        chosen = np.interp((np.arange(n) + 0.5) / n, 0.5 + (angles + np.sin(angles)) / (2 * np.pi), angles)
        return self.mean + 2 * math.sqrt(self.variance) * np.sin(chosen / 2)


@dataclass(frozen=True)
class MarchenkoPastur:
    """μ_c, stretched to the given mean."""

    c: float
    mean: float = 1.0

    def __post_init__(self) -> None:
        check_number(self.c, "c")
        check_number(self.mean, "The Marchenko–Pastur law's mean")

    @property
    def _law(self) -> TwoAtomLaw:
        return TwoAtomLaw(self.c, 1.0, self.mean)

    @property
    def hull(self) -> tuple[float, float]:
        return self._law.support[0] * (self.c < 1), self._law.support[1]

    @property
    def point_masses(self) -> Pair:
        return (np.zeros(1), np.array([1 - 1 / self.c])) if self.c > 1 else (np.empty(0), np.empty(0))

    def self_energy(self, z: np.ndarray) -> Pair:
        root = _root(z, *self._law.support)
        excess = 2 * self.c * self.mean**2 / (z - self.mean * (1 + self.c) + root)
        return self.mean + excess, -excess / root

    def pdf(self, x: np.ndarray) -> np.ndarray:
        return self._law.pdf(x)

    def moments(self, count: int) -> list[float]:
        return method_a.convolve_mp([self.mean**order for order in range(1, count + 1)], self.c)

    def eigenvalues(self, n: int) -> np.ndarray:
        return limit_law([self.mean], [1], self.c).quantiles((np.arange(n) + 0.5) / n)


def as_operand(law: Any) -> Operand:
    if isinstance(law, Semicircle | MarchenkoPastur | AtomList):
        return law
    try:
        locations, weights = law
    except (TypeError, ValueError):
        raise InputError("That is not a law. Give (locations, weights), a Semicircle or a MarchenkoPastur.") from None
    atoms = make_atoms(locations, weights, signed=True)
    return AtomList(atoms.locations, atoms.weights)
