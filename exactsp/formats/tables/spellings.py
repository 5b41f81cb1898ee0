"""How people write numbers: decimal commas, thousands marks, currency, percent and truth values."""

import re
from collections.abc import Iterable
from fractions import Fraction
from typing import NamedTuple

from exactsp.core.errors import InputError, quoted
from exactsp.core.numbers import parse_number

_SIGN, _EXPONENT = r"[-+\u2212]?", r"(?:[eE][-+\u2212]?\d+)?"
_SPELLINGS = {
    mark: re.compile(
        rf"{_SIGN}(?:\d*|[1-9]\d{{0,2}}([{other}'\u2019\s])\d{{3}}(?:\1\d{{3}})*)(?:[{mark}]\d*)?{_EXPONENT}"
    )
    for mark, other in (".,", ",.")
}

#: As Python, R and the spreadsheets of a few languages write them.
TRUTHS = {
    **dict.fromkeys(["true", "wahr", "vrai", "verdadero", "vero"], 1),
    **dict.fromkeys(["false", "falsch", "faux", "falso"], 0),
}

_CURRENCY = (
    r"(?:US|CA?|AU?|NZ|HK|MX|[RS])?\$|[\u00a2-\u00a5\u20a0-\u20c0\u0e3f]|z\u0142|K\u010d"
    r"|(?:USD|EUR|GBP|CHF|JPY|CNY|CAD|AUD|INR|SEK|NOK|DKK|PLN|BRL|kr\.?)(?![\d-])"
)
_DRESSED = re.compile(
    rf"""
    (?P<lead>[-+\u2212(]?) \s* (?P<before>{_CURRENCY})? \s* (?P<inner>[-+\u2212(]?) \s*
    (?P<digits>[.,]?\d(?:[\d.,'\u2019\s]*[\d.])?(?:[eE][-+]?\d+)?|-)
    \s* (?P<close>\)?) \s* (?P<after>%|{_CURRENCY})? \s* (?P<trail>[-)]?)
    """,
    re.VERBOSE,
).fullmatch
_HAS_DRESS = re.compile(rf"[%(]|-$|{_CURRENCY}").search
_THOUSANDS_OF_MONEY = re.compile(r"[-(]*[$\u00a3\u00a5][^.]*$").match
_WIDE_TO_PLAIN = {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)}


class Dressed(NamedTuple):
    """A number's digits, and what stands around them."""

    digits: str
    #: A currency's sign, the percent sign, or nothing.
    unit: str = ""
    #: An accountant's mark of a negative number: "()", "-" after the digits, or nothing.
    debit: str = ""


def undress(cell: str) -> Dressed:
    """Any other text comes back whole.

    >>> undress("($1,200.50)")
    Dressed(digits='-1,200.50', unit='$', debit='()')
    """
    text = cell if cell.isascii() else cell.translate(_WIDE_TO_PLAIN)
    parts = _DRESSED(" ".join(text.split())) if _HAS_DRESS(text) else None
    if parts is None or (parts["before"] and parts["after"]):
        return Dressed(text)
    sign, debit = parts["lead"] + parts["inner"], parts["close"] + parts["trail"]
    unit = parts["before"] or parts["after"] or ""
    if parts["digits"] == "-":  # the accounting format writes 0 as "$ -"
        return Dressed("0", unit) if unit not in ("", "%") and not sign + debit else Dressed(text)
    if (sign, debit) in (("(", ")"), ("", "-")):
        return Dressed("-" + parts["digits"], unit, sign + debit)
    if debit or sign not in ("", "-", "+", "\u2212"):
        return Dressed(text)
    return Dressed(sign + parts["digits"], unit)


def read_number(cell: str, mark: str | None) -> Fraction:
    """The value of a cell, in a table with this decimal mark.

    >>> read_number("12,5 %", ",")
    Fraction(1, 8)
    """
    if cell.lower() in TRUTHS:
        return Fraction(TRUTHS[cell.lower()])
    digits, unit, _ = undress(cell)
    value = parse_number(_plain(digits, mark) if mark else digits)
    return value / 100 if unit == "%" else value


def decimal_mark(cells: Iterable[tuple[int, str]], suspect_points: bool) -> str:
    """The one mark that explains the (row, text) cells. `suspect_points` doubts 1.234 too."""
    evidence: dict[str, tuple[int, str]] = {}
    doubtful = None
    for row, text in cells:
        if "," in text or "." in text:
            digits = undress(text).digits
            marks = [mark for mark, spelling in _SPELLINGS.items() if spelling.fullmatch(digits)]
            if len(marks) == 1:
                evidence.setdefault(marks[0], (row, text))
            elif marks and _THOUSANDS_OF_MONEY(text):
                continue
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


def _plain(text: str, mark: str) -> str:
    """The text with a decimal point and no thousands marks."""
    match = _SPELLINGS[mark].fullmatch(text)
    if match is None:
        if mark == "," and "." in text:
            raise InputError(f"{quoted(text)} is not a number with a decimal comma")
        return text
    return (text.replace(match[1], "") if match[1] else text).replace(mark, ".")
