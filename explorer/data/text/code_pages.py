"""The code page of text that is not Unicode. A header is too short for statistics, so Latin ones go by alphabets."""

import re

_CODE_PAGES = [f"cp{page}" for page in (*range(1250, 1259), 874, 932, 936, 949, 950)]
# What each language has beyond ASCII. Where several explain a text, the first wins.
_ALPHABETS = [
    ("cp1252", "[äöüß]"),  # German
    ("cp1252", "[àâçéëîïôùûü]|è(?=[a-z])|ê(?=[tmclnv])|œ(?=[ui])"),  # French
    ("cp1252", "[áéíóúü]|(?<=[aeiou])ñ(?=[aeiouáéíóú])"),  # Spanish
    ("cp1252", "[áâãàçéíóôõú]|ê(?=[nsm])"),  # Portuguese
    ("cp1252", "[àèéìòù]\\b"),  # Italian
    ("cp1252", "[åäöøé]|æ(?=[a-z])"),  # Danish, Norwegian, Swedish
    ("cp1250", "[ąćęłńóśźż]"),  # Polish
    ("cp1254", "[çğıöşüâî]|İ"),  # Turkish
    ("cp1250", "[áčďéěíňóřšťúůýžäôľ]"),  # Czech, Slovak
    ("cp1250", "[áéíóöőúüű]"),  # Hungarian
    ("cp1250", "[ăâîşţ]"),  # Romanian
    ("cp1252", "[áðéíóúýþæö]"),  # Icelandic
]
_IN_UNITS = re.compile(r"[°µ±²€‰×–“”’]|(?<![a-z]{3})(?<=[mtn])[³ł](?![a-z])", re.I)


def _fits_alphabet(text: str, alphabet: str) -> bool:
    return re.sub(alphabet, "", _IN_UNITS.sub("", text), flags=re.I).isascii()


def guess_code_page(start: bytes) -> str:
    """Return the likeliest code page of text that is not Unicode.

    A header is too short for statistics, so Latin code pages are matched by alphabet.
    """
    words = b" ".join(word for word in re.split(rb"[\s,;]+", start) if not word.isascii())
    if re.search(rb"[A-Za-z][\x80-\xff]|[\x80-\xff][A-Za-z]", words):  # other scripts seldom touch Latin letters
        for page, alphabet in _ALPHABETS:
            if _fits_alphabet(words.decode(page, "replace"), alphabet):
                return page
    from charset_normalizer import from_bytes

    matches = from_bytes(words, cp_isolation=_CODE_PAGES)
    best = matches.best()
    if best is None or not any(map(str.isalpha, str(best))):
        return "cp1252"
    as_likely = any("cp1252" in match.could_be_from_charset and match.chaos <= best.chaos for match in matches)
    return "cp1252" if as_likely else best.encoding
