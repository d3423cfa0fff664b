"""The what-if answers in sentences. They are worked out in a worker process, so this module keeps clear of Panel."""

from explorer.inference.auto.selection import MOST_ATOMS
from explorer.inference.planning import atom_precision, observations_to_separate, weakest_source
from explorer.theory.law import COVARIANCE, LimitLaw
from explorer.words import joined, number

_MOST_LISTED = 5


def _separation(law: LimitLaw, n: int, samples: int) -> list[str]:
    places = law.signal.locations + law.noise_variance
    needs = observations_to_separate(law.signal, law.noise_variance, law.model, n)
    lines = []
    for low, high, least in zip(places, places[1:], needs):
        pair = f"{number(low, 4)} and {number(high, 4)}"
        if least is None:
            lines.append(f"{pair} are apart at any L that the model allows.")
        else:
            lines.append(f"{pair} separate from L = {least:,}{', which you have' * (samples >= least)}.")
    if len(lines) > _MOST_LISTED and (finite := [least for least in needs if least]):
        return [
            f"The first pair separates from L = {min(finite):,}, and all {len(needs)} pairs from L = {max(finite):,}."
        ]
    return lines[:_MOST_LISTED]


def _detection(law: LimitLaw, n: int, complex_data: bool) -> list[str]:
    if not (found := weakest_source(law, n, complex_data)):
        return []
    return [
        f"One more source leaves the edge at {number(found.edge)} once its power passes {number(found.least_power)}. "
        f"At {number(found.testable_power)} it appears at {number(found.testable_at)}, "
        "where a 1% test finds it half the time."
    ]


def _precision(law: LimitLaw, n: int, samples: int, complex_data: bool) -> list[str]:
    widths = atom_precision(law.signal.shifted(law.noise_variance), n, samples, complex_data)
    if not widths:
        return [f"Over {MOST_ATOMS} atoms are estimated as a spread, not one by one."] * (len(law.signal) > MOST_ATOMS)
    known = [f"{number(place, 4)} within ±{100 * width:.2g}%" for place, width in widths if width and width < 1]
    blurred = [number(place, 4) for place, width in widths if not width or width >= 1]
    model = "" if law.model == COVARIANCE else ", in the covariance model"
    lines = [f"One data set would locate {joined(known)} (95% interval{model})."] * bool(known)
    return lines + [f"One data set could not single out {joined(blurred)}."] * bool(blurred)


def answers(law: LimitLaw, n: int, samples: int, complex_data: bool, _draw: int) -> list[str]:
    return _separation(law, n, samples) + _detection(law, n, complex_data) + _precision(law, n, samples, complex_data)
