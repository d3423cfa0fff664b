"""Method A: free convolution and deconvolution on moment sequences.

A sequence holds the orders 1, 2, …, k. Only field arithmetic is used, so `Fraction`s stay exact and arrays broadcast.
Every formula is homogeneous, so the unit of the moments does not matter.
"""

from collections.abc import Iterable
from fractions import Fraction
from math import comb
from typing import Any

from explorer.errors import InputError, check_choice, check_number

Series = list[Any]
WEIGHTINGS = ("unweighted", "printed", "falling")


def _product(left: Series, right: Series) -> Series:
    """Product of two power series, constant term first, cut to the length of the left one."""
    return [sum(left[i] * right[order - i] for i in range(order + 1)) for order in range(len(left))]


def _quotient(left: Series, right: Series) -> Series:
    result: Series = []
    for order, term in enumerate(left):
        result.append(_divide(term - sum(result[i] * right[order - i] for i in range(order)), right[0]))
    return result


def _divide(top: Any, bottom: Any) -> Any:
    return Fraction(top, bottom) if isinstance(top, int) and isinstance(bottom, int) else top / bottom


def _solve_moment_cumulant(known: Iterable[Any], known_are_moments: bool) -> Series:
    """mₙ = Σₖ κₖ [zⁿ⁻ᵏ] M(z)ᵏ with M = 1 + Σ mⱼzʲ, solved order by order for the unknown side."""
    moments: Series = [1]
    cumulants: Series = []
    powers: list[Series] = []  # powers[k − 1] holds the coefficients of Mᵏ found so far
    for order, value in enumerate(known, start=1):
        lower = 0
        for k, power in enumerate(powers, start=1):
            degree = order - k
            power.append(
                moments[degree] if k == 1 else sum(powers[k - 2][i] * moments[degree - i] for i in range(degree + 1))
            )
            lower = lower + cumulants[k - 1] * power[degree]
        powers.append([1])
        moments.append(value if known_are_moments else value + lower)
        cumulants.append(value - lower if known_are_moments else value)
    return cumulants if known_are_moments else moments[1:]


def free_cumulants(moments: Iterable[Any]) -> Series:
    """The free cumulants κ₁..κₖ of the moments m₁..mₖ."""
    return _solve_moment_cumulant(moments, known_are_moments=True)


def moments_from_cumulants(cumulants: Iterable[Any]) -> Series:
    """The moments m₁..mₖ of the free cumulants κ₁..κₖ."""
    return _solve_moment_cumulant(cumulants, known_are_moments=False)


def convolve_mp(moments: Iterable[Any], c: Any) -> Series:
    """Moments of μ ⊠ μ_c: read c·mₖ(μ) as free cumulants, turn them into moments, divide by c."""
    check_number(c, "c")
    return [_divide(moment, c) for moment in moments_from_cumulants(c * moment for moment in moments)]


def deconvolve_mp(moments: Iterable[Any], c: Any) -> Series:
    """Moments of μ ⊘ μ_c, the reverse of `convolve_mp`. No measure need have them."""
    check_number(c, "c")
    return [_divide(cumulant, c) for cumulant in free_cumulants(c * moment for moment in moments)]


def free_add(first: Iterable[Any], second: Iterable[Any]) -> Series:
    """Moments of μ ⊞ ν: free cumulants add."""
    return moments_from_cumulants(a + b for a, b in zip(free_cumulants(first), free_cumulants(second)))


def free_subtract(total: Iterable[Any], known: Iterable[Any]) -> Series:
    """Moments of μ ⊟ ν."""
    return moments_from_cumulants(a - b for a, b in zip(free_cumulants(total), free_cumulants(known)))


def _reversion(series: Series) -> Series:
    """The inverse under composition of Σ aₖzᵏ (orders from 1), by Lagrange's formula."""
    reciprocal = _quotient([1] + [0] * (len(series) - 1), series)
    power, inverse = reciprocal, []
    for order in range(1, len(series) + 1):
        inverse.append(_divide(power[order - 1], order))
        power = _product(power, reciprocal)
    return inverse


def _s_transforms(first: Iterable[Any], second: Iterable[Any]) -> tuple[Series, Series]:
    """S(z) is the reverted cumulant series, divided by z."""
    pair = list(zip(*zip(first, second)))
    if not pair or any(moments[0] == 0 for moments in pair):
        raise InputError("⊠ and ⊘ need two laws whose means are not zero. Move an atom away from zero.")
    return _reversion(free_cumulants(pair[0])), _reversion(free_cumulants(pair[1]))


def free_multiply(first: Iterable[Any], second: Iterable[Any]) -> Series:
    """Moments of μ ⊠ ν: S-transforms multiply."""
    return moments_from_cumulants(_reversion(_product(*_s_transforms(first, second))))


def free_divide(product: Iterable[Any], known: Iterable[Any]) -> Series:
    """Moments of μ ⊘ ν."""
    return moments_from_cumulants(_reversion(_quotient(*_s_transforms(product, known))))


def shift(moments: Iterable[Any], offset: Any) -> Series:
    """Moments of μ ⊞ δ(offset), by the binomial theorem."""
    padded = [1, *moments]
    return [sum(comb(k, j) * offset ** (k - j) * padded[j] for j in range(k + 1)) for k in range(1, len(padded))]


def scale(moments: Iterable[Any], factor: Any) -> Series:
    return [moment * factor**order for order, moment in enumerate(moments, start=1)]


def add_zero_atom(moments: Iterable[Any], kept: Any) -> Series:
    """Moments of kept·μ + (1 − kept)δ₀. The reciprocal of `kept` takes the atom away again."""
    return [kept * moment for moment in moments]


def add_noise(signal: Iterable[Any], c: Any, noise_variance: Any) -> Series:
    """The information-plus-noise theorem, ((μ_Γ ⊘ μ_c) ⊞ δ(σ²)) ⊠ μ_c. A negative σ² runs it backwards."""
    return convolve_mp(shift(deconvolve_mp(signal, c), noise_variance), c)


def mse_weights(count: int, weighting: str) -> list[float]:
    """`printed` is the paper's binom(2k, k) on order 2k and 0 on odd orders; `falling` is 1/Cₖ² on order k."""
    check_choice(weighting, "The weighting", WEIGHTINGS)
    orders = range(1, count + 1)
    if weighting == "printed":
        return [0.0 if order % 2 else float(comb(order, order // 2)) for order in orders]
    if weighting == "falling":
        return [((order + 1) / comb(2 * order, order)) ** 2 for order in orders]
    return [1.0] * count


def moment_mse(first: Iterable[Any], second: Iterable[Any], weighting: str = "unweighted") -> Any:
    """Σ wₖ |μₖ − νₖ|². It mixes orders, so bring both to a common unit first."""
    gaps = [a - b for a, b in zip(first, second)]
    return sum(weight * abs(gap) ** 2 for weight, gap in zip(mse_weights(len(gaps), weighting), gaps))
