"""Any other text: delimited tables, and pastes from a console."""

from functools import partial

from explorer.data.formats.base import Candidate, File
from explorer.data.text.dialect import is_text
from explorer.data.text.stream import text_tables


def recognises(file: File) -> bool:
    return bool(file.options.encoding) or is_text(file.start)


def candidates(file: File) -> list[Candidate]:
    tables = text_tables(file.path, file.options, file.log, file.progress)
    return [Candidate(name, table.shape, partial(lambda found: found, table)) for name, table in tables]
