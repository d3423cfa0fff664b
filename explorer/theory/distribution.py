"""What every law has in common with a frozen distribution of scipy.stats."""

from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from explorer.errors import check_count, check_points, check_seed
from explorer.reportable import Plottable

# Numerical, not tuned.
_TABLE_POINTS = 3000  # between them the distribution function is straight to about six digits
_MAX_STEPS = 60  # bisection alone reaches double precision in these
_SAME_LEVEL = 1e-12


class Distribution(Plottable):
    """A density with point masses. A law gives `pdf`, `cdf`, `moments`, `grid` and `point_masses`; the rest follow."""

    def pdf(self, x: ArrayLike) -> np.ndarray:
        raise NotImplementedError

    def cdf(self, x: ArrayLike) -> np.ndarray:
        raise NotImplementedError

    def moments(self, count: int, /) -> Any:
        raise NotImplementedError

    def grid(self, points: int = 600) -> np.ndarray:
        raise NotImplementedError

    @property
    def point_masses(self) -> tuple[np.ndarray, np.ndarray]:
        """The atoms' locations, and weights that need not sum to 1."""
        raise NotImplementedError

    def _table_grid(self, points: int) -> np.ndarray:
        """Return points that cover all of the density."""
        return self.grid(points)

    @cached_property
    def _cdf_table(self) -> tuple[np.ndarray, np.ndarray]:
        """Ascending points of the support, and the cdf there. An atom is there twice, before and after its jump."""
        x, (places, weights) = self._table_grid(_TABLE_POINTS), self.point_masses
        inside = self.pdf(x) > 0
        x = np.setdiff1d(x[np.convolve(inside, np.ones(3))[1:-1] > 0] if len(x) else x, places)
        tops = self.cdf(places)
        x, levels = np.concatenate([x, places, places]), np.concatenate([self.cdf(x), tops - weights, tops])
        order = np.argsort(x, kind="stable")
        levels = np.maximum.accumulate(levels[order].clip(0, 1))
        levels[[0, -1]] = 0, 1
        return x[order], levels

    def ppf(self, q: ArrayLike) -> np.ndarray:
        """Return the quantiles: the least x with cdf(x) ≥ q. It is NaN for q outside [0, 1].

        Newton's method finds each, and bisection takes over wherever a step would leave its bracket.
        """
        probabilities, (points, table) = check_points(q, "q"), self._cdf_table
        levels = probabilities.ravel()
        above = np.searchsorted(table, levels - _SAME_LEVEL).clip(0, len(table) - 1)
        low, high = points[np.maximum(above - 1, 0)], points[above]
        x = np.where(levels == 1, points[-1], np.where(table[above] - levels < _SAME_LEVEL, high, (low + high) / 2))
        active = np.flatnonzero((x > low) & (x < high))
        for _ in range(_MAX_STEPS):
            residual = self.cdf(x[active]) - levels[active]
            active, residual = active[np.abs(residual) > _SAME_LEVEL], residual[np.abs(residual) > _SAME_LEVEL]
            if not len(active):
                break
            here = x[active]
            low[active], high[active] = (
                np.where(residual < 0, here, low[active]),
                np.where(residual > 0, here, high[active]),
            )
            newton = here - residual / np.maximum(self.pdf(here), np.abs(residual) / np.ptp(points))
            bracketed = (newton > low[active]) & (newton < high[active])
            x[active] = np.where(bracketed, newton, (low[active] + high[active]) / 2)
            active = active[np.abs(x[active] - here) > _SAME_LEVEL * np.abs(here)]
        return np.where((levels >= 0) & (levels <= 1), x, np.nan).reshape(probabilities.shape)[()]

    def rvs(self, size: int | tuple[int, ...] | None = None, random_state: Any = None) -> np.ndarray:
        """Return independent draws from the law, in an array of shape `size`. `random_state` is a seed or a generator.

        The eigenvalues of one matrix are not independent, since they repel each other: `simulate` gives those.
        """
        sides = () if size is None else size if isinstance(size, tuple | list) else (size,)
        shape = tuple(check_count(side, "size", least=0) for side in sides)
        points, levels = self._cdf_table
        return np.interp(check_seed(random_state, "random_state").random(shape), levels, points)[()]

    def sf(self, x: ArrayLike) -> np.ndarray:
        """Return the mass above x, 1 − cdf(x)."""
        return 1 - self.cdf(x)

    def moment(self, order: int) -> float:
        """Return the raw moment of this order."""
        order = check_count(order, "The order", least=0)
        return float(self.moments(order)[-1]) if order else 1.0

    def var(self) -> float:
        """Return the variance, m₂ − m₁²."""
        first, second = self.moments(2)
        return max(float(second - first**2), 0.0)

    def std(self) -> float:
        """Return the standard deviation."""
        return float(np.sqrt(self.var()))
