"""The capacity of a MIMO channel H from noisy measurements H + σX.

With r receive and t transmit antennas it is log₂ det(I + HHᴴ/(tσ²))/r, in bits for each receive antenna.
L measurements are averaged, which leaves the noise variance σ²/L.
"""

from dataclasses import asdict, dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from explorer.errors import InputError, check_number
from explorer.inference.sample import make_sample
from explorer.inference.sources import count_above_noise
from explorer.theory import moments as method_a
from explorer.theory.measures import sample_moments
from explorer.theory.operands import MarchenkoPastur
from explorer.theory.recovery import atoms_from_moments
from explorer.theory.simulation import gram, padded_eigenvalues
from explorer.words import counted

GAUSS_ATOMS = 5


@dataclass(frozen=True, eq=False)
class CapacityEstimate:
    """`capacity` is the best estimate, `by_moments` the paper's, and `naive` that of the measured matrix."""

    capacity: float
    by_moments: float
    naive: float
    noise_variance: float
    receive: int
    transmit: int
    measurements: int
    notes: list[str]
    measured_gains: np.ndarray = field(repr=False)  # the eigenvalues of ĤĤᴴ/t for the averaged measurement Ĥ

    @property
    def noise_gains(self) -> np.ndarray:
        """What `measured_gains` would typically be with no channel at all."""
        shape = self.receive, self.transmit
        level = _gain(shape) * self.noise_variance / self.measurements
        return MarchenkoPastur(min(shape) / max(shape), level).eigenvalues(min(shape))

    @property
    def summary(self) -> str:
        return (
            f"The capacity is {self.capacity:.4g} bits for each receive antenna, from "
            f"{counted(self.measurements, 'measurement')} of a {self.receive} × {self.transmit} channel at a noise "
            f"variance of {self.noise_variance:.4g}. The measured matrix as it stands would give {self.naive:.4g}."
        )

    def to_dict(self) -> dict[str, Any]:
        return asdict(self) | {"summary": self.summary, "measured_gains": self.measured_gains.tolist()}


def channel_eigenvalues(channel: np.ndarray) -> np.ndarray:
    """Those of the smaller Gram matrix, over the longer side, so that pure noise has the law σ²μ_c with c ≤ 1."""
    return padded_eigenvalues(gram(channel), min(channel.shape)) / max(channel.shape)


def _bits(mean_log: float, shape: tuple[int, ...]) -> float:
    return float(max(mean_log, 0) * min(shape) / shape[0] / np.log(2))


def _gain(shape: tuple[int, ...]) -> float:
    return max(shape) / shape[1]


def capacity_of(channel: np.ndarray, noise_variance: float) -> float:
    gains = _gain(channel.shape) * channel_eigenvalues(channel / np.sqrt(noise_variance))
    return _bits(np.log1p(gains).mean(), channel.shape)


def _mean_log_by_moments(values: np.ndarray, c: float, noise: float, gain: float, atoms: int) -> float:
    unit = values[-1]
    signal = method_a.add_noise(sample_moments(values / unit, 2 * atoms - 1), c, -noise / unit)
    found = atoms_from_moments(signal)
    # The atom for the empty modes falls on either side of zero. Cutting it off at zero would bias the sum upwards.
    return float(found.weights @ np.log1p(np.maximum(gain * unit * found.locations, -0.5)))


def _mean_log_by_equation(values: np.ndarray, c: float, noise: float, gain: float) -> float:
    """∫ log(1 + gain·t) dμ_Γ in closed form, from the sample's transform at the z < 0 that maps to v = −1/gain.

    With b = 1 + σ²cm(z) and v = b²z − σ²(1 − c)b, integrating m dz = b·g dz by parts gives `logs`.
    """
    z = -np.geomspace(100 * (values[-1] + noise + 1 / gain), 1e-3 * min(noise, 1 / gain), 600)
    m = np.mean(1 / (values[:, None] - z), axis=0)
    b = 1 + noise * c * m
    v = b * (b * z - noise * (1 - c))
    logs = np.mean(np.log(values[:, None] - z), axis=0) - noise * c * z * m**2
    logs += (1 - c) / c * (b - 1 - np.log(b)) - np.log(-v)
    # Noise can keep v from coming so near zero, as with more receive than transmit antennas. From the nearest point
    # on, each mode that carries signal then adds its own logarithm of the gain.
    last = int(np.argmin(np.append(np.diff(v), -1) > 0))
    reached, modes = -np.log(-v[: last + 1]), np.clip(1 + v[last] * m[last] / b[last], 0, 1)
    return float(np.interp(np.log(gain), reached, logs[: last + 1]) + modes * max(np.log(gain) - reached[-1], 0))


def _check_stack(measurements: ArrayLike) -> np.ndarray:
    stack = np.asarray(measurements)
    stack = stack[None] if stack.ndim == 2 else stack
    if stack.ndim != 3 or min(stack.shape[1:]) < 2 or not len(stack) or stack.dtype.kind not in "iufc":
        raise InputError(f"The data have shape {stack.shape}. Give channel matrices as L × receive × transmit numbers.")
    if not np.isfinite(stack).all() or not stack.any():
        raise InputError("The measurements have gaps, or are all zero. Leave out the matrices that do.")
    return stack.astype(np.result_type(stack, float))


def _noise_of(stack: np.ndarray, values: np.ndarray, longer: int) -> tuple[float, str]:
    if len(stack) > 1 and (scatter := float(np.var(stack, axis=0, ddof=1).mean())):
        return scatter, "The noise variance was estimated from the differences between the measurements."
    found = count_above_noise(make_sample(values, longer, np.iscomplexobj(stack)))
    if len(stack) > 1 or not found.flat_floor or not found.noise or not found.count:
        raise InputError("The data do not show the noise level. Give --noise-variance, or measurements that differ.")
    return found.noise * values.mean(), "The noise variance was read off the floor of one measurement's spectrum."


def estimate_capacity(
    measurements: ArrayLike, noise_variance: float | None = None, *, atoms: int = GAUSS_ATOMS
) -> CapacityEstimate:
    """From one matrix, or a stack of shape (L, receive, transmit). `atoms` is for the paper's estimate."""
    stack = _check_stack(measurements)
    average, shape, notes = stack.mean(axis=0), stack.shape[1:], []
    n, longer, values = min(shape), max(shape), channel_eigenvalues(average)
    if noise_variance is None:
        noise_variance, note = _noise_of(stack, values, longer)
        notes.append(note)
    noise_variance = check_number(noise_variance, "The noise variance")
    values, noise, gain = values / noise_variance, 1 / len(stack), _gain(shape)
    if not values[-1]:
        raise InputError("The measurements cancel to zero, so they are not of one channel. Check their phases.")
    return CapacityEstimate(
        capacity=_bits(_mean_log_by_equation(values, n / longer, noise, gain), shape),
        by_moments=_bits(_mean_log_by_moments(values, n / longer, noise, gain, atoms), shape),
        naive=capacity_of(average, noise_variance),
        noise_variance=noise_variance,
        receive=shape[0],
        transmit=shape[1],
        measurements=len(stack),
        notes=notes,
        measured_gains=values * gain * noise_variance,
    )
