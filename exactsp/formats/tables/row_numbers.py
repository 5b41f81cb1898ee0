"""Columns that only number or name the rows. As a predictor, one would change every verdict."""

import re
from collections.abc import Sequence

from exactsp.formats.tables.cells import is_number
from exactsp.formats.tables.grid import Grid, spread

#: What pandas, readr and tabulate call a column that had no name.
is_unnamed = re.compile(r"|Unnamed: \d+(?:\.\d+|_level_\d+)*|\.\.\.?\d+|\.\.").fullmatch
#: Names that mean nothing else.
_CERTAIN = re.compile(
    r"""(?i:
        unnamed[:.]+\s?0(?:\.\d+)* | level_0 | __index_level_\d+__ | _n_? | _obs_
      | row[\s._]?(?:names?|id|num|number|no|nr|index) | (?:.*[\s._-])?id | id[\s._-].*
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
_WHOLE = re.compile(r"-?\d+(?:\.0*)?|\d\.?\d*[eE]\+\d\d").fullmatch


def holds_row_numbers(grid: Grid, k: int, leading: bool) -> bool:
    """Judged by the name and the entries. A `leading` column has no measurements to its left."""
    name = grid.heading(k)
    if _CERTAIN(name) or (grid.names and is_unnamed(name) and leading):
        return _are_whole(grid.column(k))
    return may_number_rows(grid, k, leading) and counts_rows(grid.column(k))


def may_number_rows(grid: Grid, k: int, leading: bool) -> bool:
    """By its name. NO beside NO2, V1 beside V2 and X beside Y are somebody's variables."""
    name = grid.heading(k)
    if not (_POSSIBLE(name) or (grid.names and is_unnamed(name)) or (_DEFAULT(name) and leading)):
        return False
    stem = re.escape(name.rstrip("0123456789"))
    sibling = re.compile(r"X\d+|Y" if stem == "X" else rf"{stem}(?:\d+|[xX])").fullmatch
    return is_unnamed(name) is not None or not any(sibling(n) for n in grid.names if n != name)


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
