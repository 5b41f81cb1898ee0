"""Decimal commas and thousands marks. A table's own numbers must settle which is which."""

import re
from collections.abc import Iterable

from exactsp.core.errors import InputError, quoted

_SIGN, _EXPONENT = r"[-+\u2212]?", r"(?:[eE][-+\u2212]?\d+)?"
_SPELLINGS = {
    mark: re.compile(
        rf"{_SIGN}(?:\d*|[1-9]\d{{0,2}}([{other}'\u2019\s])\d{{3}}(?:\1\d{{3}})*)(?:[{mark}]\d*)?{_EXPONENT}"
    )
    for mark, other in (".,", ",.")
}


def decimal_mark(cells: Iterable[tuple[int, str]], suspect_points: bool) -> str:
    """The one mark that explains the (row, text) cells. `suspect_points` doubts 1.234 too."""
    evidence: dict[str, tuple[int, str]] = {}
    doubtful = None
    for row, text in cells:
        if "," in text or "." in text:
            marks = [mark for mark, spelling in _SPELLINGS.items() if spelling.fullmatch(text)]
            if len(marks) == 1:
                evidence.setdefault(marks[0], (row, text))
            elif marks and not doubtful and ("," in text or suspect_points):
                doubtful = row, text
    if len(evidence) == 2:
        (one, a), (two, b) = evidence["."], evidence[","]
        raise InputError(
            f"row {one} has {quoted(a)} and row {two} has {quoted(b)}: the decimal marks differ"
        )
    if doubtful and not evidence:
        raise InputError(
            f"row {doubtful[0]}: {quoted(doubtful[1])} is ambiguous, as the mark may set off "
            "decimals or thousands; pass --decimal , or --decimal ."
        )
    return next(iter(evidence), ".")


def plain(text: str, mark: str) -> str:
    """The text with a decimal point and no thousands marks."""
    match = _SPELLINGS[mark].fullmatch(text)
    if match is None:
        if mark == "," and "." in text:
            raise InputError(f"{quoted(text)} is not a number with a decimal comma")
        return text
    return (text.replace(match[1], "") if match[1] else text).replace(mark, ".")
