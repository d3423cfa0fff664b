"""The files that the app shows. A wheel holds them inside the package, and a checkout beside it."""

from functools import cache
from pathlib import Path

_PACKAGE = Path(__file__).resolve().parents[1]
FOLDER = _PACKAGE / "assets" if (_PACKAGE / "assets").is_dir() else _PACKAGE.parent / "assets"


@cache
def asset(name: str) -> str:
    return (FOLDER / name).read_text(encoding="utf-8")
