"""Columns that only number or name the rows. As a predictor, one would change every verdict."""

import re
from collections.abc import Sequence

from exactsp.formats.tables.cells import is_label, is_number
from exactsp.formats.tables.grid import Grid, spread

#: What pandas, readr and tabulate call a column that had no name.
_UNNAMED = re.compile(r"|Unnamed: \d+(?:\.\d+|_level_\d+)*|\.\.\.?\d+|\.\.").fullmatch
#: Names that mean nothing else.
_CERTAIN = re.compile(
    r"""(?i:
        unnamed[:.]+\s?0(?:\.\d+)* | level_\d+ | __index_level_\d+__ | \.\.\.1 | _n_? | _obs_
      | row[\s._]?(?:names?|id|num|number|no|nr|index) | (?:.*[\s._-])?id | id[\s._-].*
    ) | .*[a-z](?:Id|ID)""",
    re.VERBOSE,
).fullmatch
#: Words that may also name a measurement.
_LIKELY = re.compile(
    r"(?:index|idx|obs|observation|row|rn|case|record|no|nr|s\.?\s?no|#|n\u00b0|\u2116)\.?",
    re.IGNORECASE,
).fullmatch
#: What R, data.table, SAS and others call the first column when it has no name. People do too.
_DEFAULT = re.compile(r"X(?:\.\d+)?|(X|V|VAR|Var|Column|column_?|_c)([01])").fullmatch
_WHOLE = re.compile(r"-?\d+(?:\.0*)?|\d\.\d+[eE]\+\d\d").fullmatch


def holds_row_numbers(grid: Grid, k: int, leading: bool) -> bool:
    """Judged by the name and the entries. A `leading` column has no measurements to its left."""
    name = grid.heading(k)
    if k == 0 and grid.has_row_names:
        return True
    if not grid.names or not may_name_rows(name):
        return False
    cells = grid.column(k)
    if _UNNAMED(name) and leading and len(set(filter(is_label, spread(cells)))) > 1:
        return True
    if _CERTAIN(name) or (_UNNAMED(name) and leading):
        return _are_whole(cells) or _are_resampled(cells)
    if not _are_whole(cells):
        return False
    if not leading:
        return not _DEFAULT(name) and counts_rows(cells)
    numbers = _numbers(cells)
    if _DEFAULT(name) and _is_one_of_a_series(name, grid.names):
        return False
    # pandas' index starts again from 0 in each frame that was joined.
    return len(set(numbers)) == len(numbers) or (name == "index" and "0" in numbers)


def may_name_rows(name: str) -> bool:
    return bool(_UNNAMED(name) or _CERTAIN(name) or _LIKELY(name) or _DEFAULT(name))


def is_unnamed(name: str) -> bool:
    return bool(_UNNAMED(name))


def counts_rows(cells: Sequence[str]) -> bool:
    """Whether its numbers run from 0 or 1 without a gap, in any order."""
    numbers = {cell.removesuffix(".0") for cell in _numbers(cells)}
    start = 0 if "0" in numbers else 1
    size = len(_numbers(cells))
    return size > 1 and all(str(start + i) in numbers for i in range(size))


def _numbers(cells: Sequence[str]) -> list[str]:
    return [cell for cell in cells if cell.isdigit() or is_number(cell)]


def _are_whole(cells: Sequence[str]) -> bool:
    """Words are passed over, such as the label of a total."""
    return all(_WHOLE(c) and float(c) % 1 == 0 for c in _numbers(spread(cells)) if not c.isdigit())


def _are_resampled(cells: Sequence[str]) -> bool:
    """R calls the copies of row 7 "7.1", "7.2" and so on."""
    present = set(cells)
    for cell in _numbers(cells):
        row, point, copy = cell.partition(".")
        if not row.isdecimal() or (point and not (copy.isdecimal() and len(copy) < 9)):
            return False
        if point and (row if copy == "1" else f"{row}.{int(copy) - 1}") not in present:
            return False
    return len(present) == len(cells)


def _is_one_of_a_series(name: str, names: Sequence[str]) -> bool:
    """X1 beside X2, or X beside Y, is somebody's variable."""
    match = _DEFAULT(name)
    if match and match[1]:
        return f"{match[1]}{int(match[2]) + 1}" in names or (name == "X1" and "Y" in names)
    return name == "X" and "Y" in names and "x" not in names
