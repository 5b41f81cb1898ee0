"""Columns that only number or name the rows. As a predictor, one would change every verdict."""

import re
from collections.abc import Sequence
from itertools import pairwise

from exactsp.formats.tables.cells import is_number
from exactsp.formats.tables.grid import Grid, filled, spread

#: What pandas, readr and tabulate call a column that had no name.
is_unnamed = re.compile(r"|Unnamed: \d+(?:\.\d+|_level_\d+)*|\.\.\.?\d+|\.\.").fullmatch
#: Names that mean nothing else.
_CERTAIN = re.compile(
    r"""(?i:
        unnamed[:.]+\s?0(?:\.\d+)* | level_0 | __index_level_\d+__ | _n_? | _obs_
      | row[\s._]?(?:names?|id|num|number|no|nr|index) | (?:.*[\s._-])?id | id[\s._-]\w+
      | (?:no|nr)\. | s\.?\s?no\.? | n\u00b0 | \u2116 | \#
    ) | .*[a-z](?:Id|ID) | rn""",
    re.VERBOSE,
).fullmatch
#: Words that may also name a measurement.
_POSSIBLE = re.compile(
    r"(?i)(?:index|idx|obs|observation|row|case|record|no|nr|level_\d+)\.?"
).fullmatch
#: What R, data.table, SAS and others call the first column when it has no name. People do too.
_DEFAULT = re.compile(r"X(?:\.\d+)?|(?:X|V|VAR|Var|Column|column_?|_c)[01]").fullmatch
#: A coordinate, nitric oxide, an inner diameter and a place in a field are known by their company.
_COMPANIONS = {
    "X": r"X[\d^\u00b2].*|[A-Z]",
    "NO": r"(?:NO[\dxX]|CO2?|O3|SO2|PM\d+)\b.*",
    "ID": "OD",
    "row": "col(?:umn)?",
}
#: With the rows of quartiles that pandas' `describe` adds.
_WHOLE = re.compile(r"-?\d+(?:\.0*)?|\d\.?\d*[eE]\+\d\d|(?:25|50|75)%").fullmatch


def holds_row_numbers(grid: Grid, k: int, leading: bool) -> bool:
    """Judged by the name and the entries. A `leading` column has no measurements to its left."""
    name = grid.heading(k)
    if _has_sibling(name, grid.names):
        return False
    if _CERTAIN(name) or (grid.names and is_unnamed(name) and leading):
        return _are_whole(grid.column(k))
    if _POSSIBLE(name):
        return _mostly_counts(grid.column(k)) or counts_rows(grid.column(k))
    is_hinted = _DEFAULT(name) if leading else grid.names and is_unnamed(name)
    return bool(is_hinted) and counts_rows(grid.column(k))


def doubt(grid: Grid, k: int, leading: bool) -> str:
    """Why a column that was kept may be row numbers after all; nothing if it is not."""
    name, cells = grid.heading(k), grid.column(k)
    if grid.names and is_unnamed(name):
        return "has no name"
    if leading and name in ("", "X", "V1") and counts_rows(cells):
        return "counts the rows"
    is_hinted = (_POSSIBLE(name) or _DEFAULT(name)) and not _has_sibling(name, grid.names)
    return "is named like row numbers" if leading and is_hinted and _are_whole(cells) else ""


def _has_sibling(name: str, names: Sequence[str]) -> bool:
    """NO beside NO2, V1 beside V2 and X beside Y are somebody's variables."""
    stem = name.rstrip("0123456789")
    like = "" if _CERTAIN(name) or is_unnamed(name) else rf"{re.escape(stem)}(?:\d+|[xX])\b.*"
    sibling = re.compile(_COMPANIONS.get(stem, like)).fullmatch
    return any(sibling(other) for other in filled(names) if other != name)


def _mostly_counts(cells: Sequence[str]) -> bool:
    """Whether ten or more whole numbers rise all the way, and mostly by 1."""
    numbers = [int(cell) for cell in cells if cell.isdecimal() and len(cell) < 20]
    steps = [b - a for a, b in pairwise(numbers)]
    return len(steps) > 8 and min(steps) > 0 and 2 * steps.count(1) > len(cells)


def counts_rows(cells: Sequence[str]) -> bool:
    """Whether its numbers run from 0 or 1 without a gap, in any order."""
    numbers = [cell.removesuffix(".0") for cell in cells if cell.isdigit() or is_number(cell)]
    start = 0 if "0" in numbers else 1
    return len(numbers) > 1 and set(numbers) == set(map(str, range(start, start + len(numbers))))


def _are_whole(cells: Sequence[str]) -> bool:
    """Words are passed over, such as the label of a total. R calls a copy of row 7 "7.1"."""
    odd = [cell for cell in spread(cells) if is_number(cell) and not _WHOLE(cell)]
    if not odd:
        return True
    present = {*cells, *(f"{cell}.0" for cell in cells)}
    copies = [re.fullmatch(r"(\d+)\.([1-9]\d{0,5})", cell) for cell in odd]
    return all(copy and f"{copy[1]}.{int(copy[2]) - 1}" in present for copy in copies)
