"""The what-if answers in sentences. They are worked out in a worker process, so this module keeps clear of Panel."""

from explorer.inference.planning import atom_precision, observations_to_separate, weakest_source
from explorer.inference.selection import MOST_ATOMS
from explorer.theory.law import COVARIANCE, LimitLaw

_MOST_LISTED = 5


def _separation(law: LimitLaw, n: int, samples: int) -> list[str]:
    places = law.signal.locations + law.noise_variance
    needs = observations_to_separate(law.signal, law.noise_variance, law.model, n)
    lines = []
    for low, high, least in zip(places, places[1:], needs):
        if least is None:
            lines.append(f"{low:.4g} and {high:.4g} are apart at any L that the model allows.")
        else:
            lines.append(
                f"{low:.4g} and {high:.4g} separate from L = {least:,}{', which you have' * (samples >= least)}."
            )
    if len(lines) > _MOST_LISTED and (finite := [least for least in needs if least]):
        return [
            f"The first pair separates from L = {min(finite):,}, and all {len(needs)} pairs from L = {max(finite):,}."
        ]
    return lines[:_MOST_LISTED]


def _detection(law: LimitLaw, n: int, complex_data: bool) -> list[str]:
    if not (found := weakest_source(law, n, complex_data)):
        return []
    return [
        f"One more source leaves the edge at {found.edge:.3g} once its power passes {found.least_power:.3g}. "
        f"At {found.testable_power:.3g} it appears at {found.testable_at:.3g}, where a 1% test finds it half the time."
    ]


def _precision(law: LimitLaw, n: int, samples: int, complex_data: bool) -> list[str]:
    widths = atom_precision(law.signal.shifted(law.noise_variance), n, samples, complex_data)
    if not widths:
        return [f"Over {MOST_ATOMS} atoms are estimated as a spread, not one by one."] * (len(law.signal) > MOST_ATOMS)
    parts = [
        f"{place:.4g} to ±{100 * width:.2g}%" if width and width < 1 else f"{place:.4g} not at all"
        for place, width in widths
    ]
    model = "" if law.model == COVARIANCE else ", in the covariance model"
    return [f"One data set would fix the atom{'s' * (len(parts) > 1)} {', '.join(parts)} (95% interval{model})."]


def answers(law: LimitLaw, n: int, samples: int, complex_data: bool, _draw: int) -> list[str]:
    return _separation(law, n, samples) + _detection(law, n, complex_data) + _precision(law, n, samples, complex_data)
