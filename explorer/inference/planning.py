"""What-if answers: what one data set of n variables and L observations could show of a given population."""

import math
from dataclasses import dataclass

import numpy as np
import scipy

from explorer.inference import tracy_widom
from explorer.inference.auto.population import estimate_population
from explorer.inference.auto.selection import MOST_ATOMS
from explorer.inference.sample import make_sample
from explorer.inference.sources import FALSE_ALARM
from explorer.theory.law import COVARIANCE, LimitLaw, population_law
from explorer.theory.measures import Atoms, make_atoms
from explorer.theory.splitting import critical_ratios


@dataclass(frozen=True)
class Detection:
    """Powers are those of one more source, without the noise.

    Above `least_power` its eigenvalue leaves the bulk's `edge`. At `testable_power` it shows at `testable_at`, where a
    Tracy–Widom test finds it about half of the time.
    """

    least_power: float
    edge: float
    testable_power: float
    testable_at: float


def observations_to_separate(signal: Atoms, noise: float, model: str, n: int) -> list[int | None]:
    """For each pair of neighbouring atoms, the least L with a gap between them. None where there always is one."""
    ratios = critical_ratios(signal.locations, signal.weights, noise, model)
    return [math.floor(n / max(ratio, 1e-30)) + 1 if math.isfinite(ratio) else None for ratio in ratios]


def weakest_source(law: LimitLaw, n: int, complex_data: bool) -> Detection | None:
    """Against the noise floor where there is room in the gap above it, and otherwise against the whole spectrum."""
    if not law.support or law.support[-1][0] == law.support[-1][1]:
        return None
    shift: float = law.noise_variance if law.model == COVARIANCE else 0.0
    on_floor = law.noise_variance > 0 and law.signal.zero_weight > 0
    for index in (0, -1) if on_floor else (-1,):
        (low, edge), least = law.support[index], law.thresholds[index][1]
        # The Tracy–Widom scale follows from the square root with which the density leaves the edge.
        step = 1e-6 * (edge - low)
        scale = (np.pi * n * law.pdf(edge - step) / np.sqrt(step)) ** (-2 / 3)
        height = tracy_widom.quantile(FALSE_ALARM, 1 + complex_data)
        bar = float(edge + scale * height)
        # This near the edge, the eigenvalue of complex data falls short of its limit by 1/(4√height) of the scale.
        aim = float(bar + complex_data * scale / (4 * np.sqrt(height)))
        most = law.thresholds[1][0] if index == 0 and len(law.support) > 1 else least + 4 * (aim + edge)
        if law.outlier(most)[0] > aim:
            break
    testable = (
        scipy.optimize.brentq(lambda t: law.outlier(t)[0] - aim, least, most, xtol=1e-9 * most) if aim > edge else least
    )
    return Detection(least - shift, edge, testable - shift, max(bar, edge))


def atom_precision(population: Atoms, n: int, samples: int, complex_data: bool) -> list[tuple[float, float | None]]:
    """Each atom above zero, with the relative half-width of its 95% interval, in the covariance model.

    It is what the default estimator reports on a typical sample when told the number of atoms. None marks an atom
    that would not be told from its neighbours.
    """
    eigenvalues = population.eigenvalues(n)
    present = make_atoms(eigenvalues)
    locations = present.locations[present.locations > 0]
    if not 0 < len(locations) <= MOST_ATOMS:
        return []
    typical = population_law(eigenvalues, n / samples).quantiles((np.arange(n) + 0.5) / n)
    typical[: n - min(samples, int(np.count_nonzero(eigenvalues)))] = 0
    sample = make_sample(typical, samples, complex_data)
    fitted = estimate_population(sample, len(present)).atoms
    intervals = [np.multiply(atom.location_interval, sample.unit) for atom in fitted if atom.location_interval]
    widths = []
    for location in locations:
        own = [
            (low, high)
            for low, high in intervals
            if list(present.locations[(present.locations >= low) & (present.locations <= high)]) == [location]
        ]
        widths.append((float(location), float((own[0][1] - own[0][0]) / 2 / location) if own else None))
    return widths
