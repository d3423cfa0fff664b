from explorer.data.formats.base import Candidate, File


def recognises(file: File) -> bool:
    return False


def candidates(file: File) -> list[Candidate]:
    return []
