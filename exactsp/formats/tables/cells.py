"""What one cell holds, judged by its text alone."""

import re
import unicodedata
from collections.abc import Iterable, Sequence
from itertools import filterfalse

from exactsp.formats.tables.spellings import TRUTHS, undress

_MISSING = frozenset(
    {"", "-", "--", "\u2013", "\u2014", ".", "..", ":", "?", "\\n", "missing", "none", "null"}
    | {"na", "n/a", "n.a.", "#n/a", "#na", "<na>", "nan", "-nan", "nat"}
    # SAS, Stata and Eurostat give the reason by a letter.
    | {mark + letter for mark in (".", ": ") for letter in "_abcdefghijklmnopqrstuvwxyz"}
)

#: Digits with any of the usual marks; `spellings.py` decides what they mean.
_NUMERIC = re.compile(
    r"[-+\u2212]?[.,]?\d(?:[\d.,'\u2019\s]*[\d.])?(?:[eE][-+\u2212]?\d+|\s*/\s*\d+)?"
).fullmatch
_ERROR = re.compile(r"#(?:DIV/0!|VALUE!|REF!|NAME\?|NUM!|NULL!|SPILL!|CALC!|ERROR!|##+)").fullmatch
_INFINITE = re.compile(r"[-+\u2212]?(?:inf|infinity|\u221e)", re.IGNORECASE).fullmatch
_QUALIFIED = re.compile(
    r"[<>=~\u2248\u2264\u2265\s]*[-+\u2212]?[.,]?\d[\d.,\s]*(?:[^\d:)\]][^\d]*[23]?)?"
    r"|ND|nd|(?i:n[./]d\.?|bdl|<\s?(?:lo[dq]|m?dl))"  # too little to detect
).fullmatch
#: As in 1st, 2nd class, 1_low, 1. White and 1960s.
_NUMBERED = re.compile(r"\d+(?:(?i:st|nd|rd|th)\b|(?:_|\. )\D).*|(?:1[89]|20)\d0s").fullmatch
_CODE = re.compile(r"\d+-?([a-f]|[A-Z]\w*)").fullmatch
_UNIT = r"""(?:
      [kMGdcmu\u00b5\u03bcn]?(?:[mgslLNJWV]|Hz|Pa|Wh|mol|bar|cal) | [%$\u20ac\u00a3\u00b0].{0,4}
    | [CFKMh]|ha|hr|min|sec|yr|in|ft|mi|lbs?|oz|mp[gh]|pp[mb]|psi|rpm|hp|mmHg|deg.*|USD|EUR|GBP|CHF
    | (?i:unit|percent|count|year|month|week|day|hour|minute|second|dollar|euro|pound|mile|tonne
        |inche|(?:kilo|centi|milli)?(?:gram|met(?:er|re)|lit(?:er|re))|thousand|million)s?|[KMGT]?B
)\^?-?[123\u00b2\u00b3]?"""
_UNITS = re.compile(rf"{_UNIT}(?:[/*\s].+)? | \(.*\) | \[.*\] | <[a-z]+>", re.VERBOSE).fullmatch
_CREDIT = re.compile(r"(?i)(?:source|note|quelle|fuente)s?\s*:|[(\[]?\d+ rows?\b").match

_YEAR, _MONTH = r"(?:1[6-9]|2[01])\d\d", r"(?:0?[1-9]|1[0-2])"
_MONTH_NAME = r"(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*"
_DATE = re.compile(
    rf"""
      \d{{1,4}}([-/.])\d\d?\1(?:\d\d?|\d{{4}})(?:[\sT/].*)?     # a day, and any time after it
    | {_YEAR}-\d{{1,4}} | {_MONTH}-{_YEAR}                      # a month, or a span of years
    | \d+/0\d+ | 0\d/\d+                                        # no fraction is padded with zeros
    | (?:{_YEAR}|\d\d)[-/:.\s]?[QHMW]\d\d? | [1-4]Q[-/\s]?\d+   # a quarter, half, month or week
    | \d{{1,4}}[-/.\s]*{_MONTH_NAME}(?:[-/.,\s]*\d.*)?          # 01JAN2024, 2024 Jan
    | \d+:\d\d(?::\d\d)?(?:[.\s+-].*)?                          # a time of day
    | -?\d+\s(?:days?,?\s\+?\d+:.*|days|(?:nano|micro|milli)seconds)
    """,
    re.IGNORECASE | re.VERBOSE,
).fullmatch
_YEAR_AND_PART = re.compile(
    rf"{_YEAR}/(?:{_MONTH}|{_YEAR})|{_MONTH}/{_YEAR}|(?:19|20)\d\d/\d\d"
).fullmatch


class Formula(str):
    """A workbook's formula that has no stored result. Its text is the cell's address."""


def is_missing(cell: str) -> bool:
    return cell.lower() in _MISSING


def is_date(cell: str) -> bool:
    """Whether it is a date or a time that starts with a digit, and can be no number."""
    return bool(_DATE(cell))


def may_be_date(cell: str) -> bool:
    """Like `is_date`, with those that could also be a fraction, such as 2024/11."""
    return bool(_DATE(cell) or _YEAR_AND_PART(cell))


def is_number(cell: str) -> bool:
    """Whether it is meant for a number, in any spelling. It may still fail to read as one."""
    if _NUMERIC(cell):
        return not ("/" in cell or cell.count(".") == 2) or not is_date(cell)
    return isinstance(cell, Formula) or bool(_NUMERIC(undress(cell).digits))


def is_error(cell: str) -> bool:
    """Whether a spreadsheet failed to compute it."""
    return bool(_ERROR(cell))


def is_text(cell: str) -> bool:
    """Whether it is neither a number nor what stands in for one."""
    return not (is_missing(cell) or is_number(cell) or is_error(cell) or _INFINITE(cell))


def is_label(cell: str) -> bool:
    """Whether it is text, and no measurement such as "12 kg" or "<5"."""
    return is_text(cell) and bool(_NUMBERED(cell) or is_date(cell) or not _QUALIFIED(cell))


def count_labels(cells: Sequence[str]) -> int:
    """In one column. 1A, 1B and 2A count, but one short suffix throughout is a unit, as in 7d.

    >>> count_labels(["1L", "1R", "x"]), count_labels(["7d", "14d"]), count_labels(["2K", "1M"])
    (3, 0, 0)
    """
    labels = sum(map(is_label, cells))
    codes = [code[1] for code in map(_CODE, filterfalse(is_label, cells)) if code]
    is_worded = len(set(codes)) > 1 or any(suffix[2:] for suffix in codes)
    are_codes = (
        "1A" in cells or len(codes) <= labels or (is_worded and not all(map(is_unit, codes)))
    )
    return labels + len(codes) * are_codes


def is_name(cell: str) -> bool:
    """Whether it could head a column, as "age" or "100m" could, and "<5" or "NA" could not."""
    is_worded = is_text(cell) and cell[0].isdigit() and (cell[-1].isalpha() or cell[-1] == "+")
    return cell == "Na" or is_worded or (is_label(cell) and cell.lower() not in TRUTHS)


def is_unit(cell: str) -> bool:
    """Whether it is a common unit of measurement, or stands in brackets as units do."""
    return bool(_UNITS(cell))


def is_comment(cells: Sequence[str], numeric: Sequence[int]) -> bool:
    """Whether a row starts with #, and could be no agent with numbers in the `numeric` columns."""
    if cells[0][:1] != "#" or cells[0][1:2].isdigit() or not is_text(cells[0]):
        return False
    entries = [cells[k] for k in numeric if k < len(cells) and cells[k]]
    is_tag = cells[0].lstrip("#")[:1].strip() and 0 not in numeric and count_numbers(entries)
    return not entries or (any(map(is_name, entries)) and not is_tag)


def is_credit(line: str) -> bool:
    """Whether it starts as a source, a note or a count of rows does under a table."""
    return bool(_CREDIT(line))


def count_numbers(cells: Iterable[str]) -> int:
    return sum(map(is_number, cells))


def name_key(name: str) -> str:
    """A column's name, less the differences that nobody means."""
    return " ".join(unicodedata.normalize("NFKC", name).casefold().lstrip("#").strip("'").split())
