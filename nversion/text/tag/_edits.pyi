from nversion.arrays import Ints

def cased(form: str, casing: int) -> str: ...
def lemmas(
    forms: list[str],
    words: Ints,
    choices: Ints,
    trusted: int,
    edits: list[tuple[int, str, str, str, str]],
    known: frozenset[str],
) -> tuple[Ints, list[str]]: ...
