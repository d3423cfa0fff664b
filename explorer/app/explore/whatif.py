"""The what-if answers. They are worked out in a worker process, so this module keeps clear of Panel."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from explorer.inference.detection import Detector
from explorer.inference.planning import atom_precision, observations_to_separate
from explorer.report import nodes
from explorer.report.nodes import Node, tag
from explorer.report.plots.detection import CHANCES, detection_picture
from explorer.report.plots.picture import Picture
from explorer.theory.law import COVARIANCE, LimitLaw
from explorer.words import decibels, in_one_format, in_tenths

_POINTS = 36
_SNR_MARGINS, _SAMPLES_MARGINS = (8, 1.5), (12, 1.6)  # in dB and as factors, beyond the first and the last mark


@dataclass(frozen=True)
class Question:
    law: LimitLaw
    n: int
    samples: int
    complex_data: bool
    snr_db: float
    false_alarm: float
    against: str


@dataclass(frozen=True)
class Answer:
    detection: list[Node]
    picture: Picture | None
    atoms: Node


@lru_cache(maxsize=8)
def _samples_needed(detector: Detector, snr_db: float) -> list[int | None]:
    """Return the L needed for each of `CHANCES`. It does not depend on c, so it is cached for a drag of c."""
    return [detector.samples_needed(snr_db, chance) for chance in CHANCES]


def _detection(question: Question) -> tuple[list[Node], Picture | None]:
    detector = Detector(question.n, 2 if question.complex_data else 1, question.false_alarm, noise_known=False)
    if question.samples < detector.least_samples:
        return [tag("p", "One observation cannot tell a source from noise. Raise L.")], None
    snrs = [detector.snr_needed(question.samples, chance) for chance in CHANCES]
    counts = _samples_needed(detector, question.snr_db)
    rows = [
        [f"{chance:.0%}", "–" if count is None else f"{count:,}", "–" if snr is None else f"{in_tenths(snr)} dB"]
        for chance, count, snr in zip(CHANCES, counts, snrs)
    ]
    table = nodes.table(["Chance", f"L at {in_tenths(question.snr_db)} dB", f"SNR at L = {question.samples:,}"], rows)
    meaning = (
        "The L or the SNR needed to detect one source in white noise of unknown level. "
        f"Add {in_tenths(decibels(question.n))} dB for the array's SNR."
    )
    wanted = snrs if question.against == "snr" else counts
    marks = {chance: float(place) for chance, place in zip(CHANCES, wanted) if place is not None}
    picture = None
    if places := list(marks.values()):
        if question.against == "snr":
            x = np.linspace(places[0] - _SNR_MARGINS[0], places[-1] + _SNR_MARGINS[1], _POINTS)
            chances = [detector.chance(question.samples, snr) for snr in x]
        else:
            ends = max(places[0] / _SAMPLES_MARGINS[0], detector.least_samples), places[-1] * _SAMPLES_MARGINS[1]
            x = np.unique(np.geomspace(*ends, _POINTS).round())
            chances = [detector.chance(samples, question.snr_db) for samples in x]
        picture = detection_picture(x, chances, marks, by_snr=question.against == "snr")
    return [table, tag("p", meaning, cls="muted")], picture


def _atoms(question: Question) -> Node:
    law = question.law
    population = law.signal.shifted(law.noise_variance)
    widths = dict(atom_precision(population, question.n, question.samples, question.complex_data))
    needs = observations_to_separate(law.signal, law.noise_variance, law.model, question.n)
    parted = ["any" if min_samples is None else f"{min_samples:,}" for min_samples in needs] + ["–"]
    write = in_one_format(population.locations)
    rows = [
        [write(place), f"±{width:.1%}" if (width := widths.get(place)) and width < 1 else "–", min_samples]
        for place, min_samples in zip(population.locations, parted)
    ]
    model = "" if law.model == COVARIANCE else " in the covariance model"
    note = f"Precision is that of one data set{model}. From the L shown, a gap separates the atom from the next."
    return nodes.section(
        "Your atoms", nodes.table(["Atom", "95% precision", "L to separate"], rows), tag("p", note, cls="muted")
    )


def answer(question: Question, _draw: int = 0) -> Answer:
    return Answer(*_detection(question), _atoms(question))
