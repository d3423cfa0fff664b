"""What the name of an array or a field says about it."""

import re
from collections.abc import Iterator, Sequence

_WORD = re.compile(r"[A-Z]+(?![a-z])|[A-Z]?[a-z]+")
_AXIS = re.compile(
    r"t|ts|f|hz|times?|timestamps?|dates?|secs?|seconds|freqs?|frequenc(y|ies)|[tf](vec|axis)|time(vec|axis)|wavelengths?"
    r"|wavenumbers?|axis|angles?|azimuths?|index|indexes|indices|idx|indptr|ids?|labels?"
)
_SETTINGS = re.compile(
    r"(mic|sensor|chan|elec|ant)?(pos|positions?|locs?|locations?)|coords?|coordinates|xyz|geom|geometry|layout"
    r"|calib|calibration|settings?|config|configuration|cfg|params?|parameters|options|meta|metadata|header|hdr"
)
_GAINS = re.compile(r"gains?|sensitivit(y|ies)")
_EIGENVALUES = re.compile(r"eig\w*|evals?|ev|lambdas?|lam|latent|spectrum")
_DATA = re.compile(r"data|signals?|samples|snapshots|series|returns|cov|covariance|corr|correlation|csm|matrix")
MAX_NAME_WORDS = 4  # words; anything longer is a title, which may mention settings in passing

_PARTS = [("real", "imaginary"), ("real", "imag"), ("real", "im"), ("re", "imag"), ("re", "im"), ("i", "q"), ("r", "i")]


def _path_words(name: str) -> list[list[str]]:
    """Return the words of each group on the path to the array, and last those of its own name."""
    steps = [[word.lower() for word in _WORD.findall(step)] for step in re.split(r"[.:]", name)]
    return [words if len(words) <= MAX_NAME_WORDS else [] for words in steps]


def suggests_eigenvalues(name: str) -> bool:
    return any(_EIGENVALUES.fullmatch(word) for word in _path_words(name)[-1])


def _suggests_data(name: str) -> bool:
    own = _path_words(name)[-1]
    return suggests_eigenvalues(name) or bool(own and _DATA.fullmatch(own[-1]) and own[-2:] != ["meta", "data"])


def suggests_axis(name: str) -> bool:
    return not _suggests_data(name) and any(_AXIS.fullmatch(word) for word in _path_words(name)[-1])


def suggests_settings(name: str, *, anywhere: bool, gains: bool) -> bool:
    """Return whether the name's last word, or with `anywhere` any word of its path, suggests settings."""
    path = _path_words(name)
    words = [word for step in path for word in step] if anywhere else path[-1][-1:]
    return not _suggests_data(name) and any(_SETTINGS.fullmatch(w) or (gains and _GAINS.fullmatch(w)) for w in words)


def _imaginary_names(name: str) -> Iterator[str]:
    """Yield the lower-case names that the imaginary part could have, if this is a real part."""
    if name.rpartition(".")[2] == "R":  # a covariance, and I beside it the identity
        return
    lower = name.lower()
    starts = {0, *(word.start() for word in _WORD.finditer(name))}
    ends = {len(name), *(word.end() for word in _WORD.finditer(name))}
    own_start = name.rfind(".") + 1
    for real, imaginary in _PARTS:
        for match in re.finditer(real, lower):
            start, end = match.span()
            whole_word = start in starts and end in ends
            prefix = start == own_start and len(real) > 1
            if whole_word or prefix or end == len(name):
                yield lower[:start] + imaginary + lower[end:]


def complex_pairs(names: Sequence[str]) -> list[tuple[int, int]]:
    """Return the index pairs of real and imaginary parts: re and im, I1 and Q1, Xr and Xi, csmReal and csmImaginary."""
    places = {name.lower(): place for place, name in enumerate(names)}
    pairs, taken = [], set[int]()
    for real, name in enumerate(names):
        for other in _imaginary_names(name):
            if other in places and not taken & {real, places[other]}:
                pairs.append((real, places[other]))
                taken |= {real, places[other]}
    return pairs
