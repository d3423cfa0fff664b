"""Any other text: delimited tables, and pastes from a console."""

from explorer.data import limits
from explorer.data.formats.base import Candidate, File, loaded_candidate
from explorer.data.text.dialect import file_encoding, is_text
from explorer.data.text.markup import _reject_markup
from explorer.data.text.pastes import brackets, matlab, octave, r_console
from explorer.data.text.pastes.common import NamedArray
from explorer.data.text.stream import _read_tables
from explorer.words import quoted

START_CHARACTERS = 1 << 16
_STYLES = (octave, matlab, r_console, brackets)


def recognises(file: File) -> bool:
    return bool(file.options.encoding) or is_text(file.start)


def _without_eigenvectors(arrays: list[NamedArray], file: File) -> list[NamedArray]:
    """Drop the eigenvectors that R, Julia and numpy print after the eigenvalues."""
    names = [name.removeprefix("eigen") for name, _ in arrays]
    if names != ["values", "vectors"] or file.options.variable:
        return arrays
    file.log.notes.append(f"Took {quoted(arrays[0][0])} as the data, and not the eigenvectors (--variable).")
    return arrays[:1]


def _read_pasted(file: File, encoding: str, start: str) -> list[NamedArray] | None:
    # A paste is read whole. Anything larger than an upload is no paste, and is streamed as a table.
    if file.path.stat().st_size > limits.UPLOAD_BYTES:
        return None
    for style in _STYLES:
        if style.recognises(start):
            text = file.path.read_text(encoding, "replace").replace("\xa0", " ").replace("−", "-").strip("\0\x1a\ufeff")
            if arrays := style.read(text, file.log):
                return _without_eigenvectors(arrays, file)
            if style is octave:
                return []  # its scalars and strings are no table either
    return None


def candidates(file: File) -> list[Candidate]:
    encoding = file_encoding(file.path, file.options.encoding, file.log)
    with file.path.open(encoding=encoding, errors="replace") as text:
        start = text.read(START_CHARACTERS).replace("\xa0", " ")
    _reject_markup(start)
    arrays = _read_pasted(file, encoding, start)
    if arrays is None:
        arrays = list(_read_tables(file.path, encoding, file.options, file.log, file.progress))
    return [loaded_candidate(name, content) for name, content in arrays]
