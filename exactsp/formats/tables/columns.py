"""The part that each column plays: response, predictor, or none."""

import re
from enum import Enum
from itertools import filterfalse, islice
from typing import Any

from exactsp.core.errors import InputError, quoted, unknown_name
from exactsp.core.numbers import is_sequence
from exactsp.formats.tables import row_numbers
from exactsp.formats.tables.cells import (
    count_labels,
    count_numbers,
    is_date,
    is_missing,
    may_be_date,
    name_key,
)
from exactsp.formats.tables.grid import SAMPLE, Grid, spread
from exactsp.formats.tables.spellings import TRUTHS

_RESPONSE_NAMES = ("y", "response", "target", "outcome")
_DATE_NAME = re.compile(r"(?:.*[\s_.])?(?:date|day|month|quarter|period|yyyymm(?:dd)?)").fullmatch
#: Dates only under such a name, or among other dates: 20240131, 202401, 11/24.
_COMPACT_DATE = re.compile(r"(?:19|20)\d\d(?:0[1-9]|1[0-2])(?:[0-3]\d)?|\d\d?/\d\d?").fullmatch


class Kind(Enum):
    """What a column holds, in the words of a note."""

    NUMBERS = "numbers"
    TRUTHS = "true and false"
    ROW_NUMBERS = "row numbers or ids"
    LABELS = "labels"
    DATES = "dates"
    NOTHING = "no values"
    ASIDES = "notes beside the table"


def choose_columns(grid: Grid, y: Any, x: Any, need_y: bool) -> tuple[list[int], int | None]:
    """The predictors and the response."""
    xs = None if x is None else find_columns(grid, x)
    response = None if y is None else _find_column(grid, y)
    named = [k for k in (*(xs or ()), response) if k is not None]
    if len(set(named)) < len(named):
        raise InputError("a column is named twice among --x and --y")
    kinds = _classify(grid)
    for k in named:
        if kinds[k] is Kind.DATES and not all(map(str.isdigit, _entries(grid, k))):
            raise InputError(f"{_dates(grid, k)}; number them in a column of their own")
    for k in filter(grid.hidden.__contains__, range(grid.width)):
        use = "was used as asked" if k in named else "is used only if --x or --y names it"
        grid.note(f"column {grid.name(k)} is hidden in the sheet, and {use}")
    open_roles = (xs is None) + (need_y and response is None)
    if open_roles:
        rest = [k for k in range(grid.width) if k not in named and k not in grid.hidden]
        free = _measurements(grid, kinds, rest, open_roles, need_x=xs is None)
        if response is None:
            response = _default_response(grid, kinds, free, others_used=xs is None)
        if xs is None:
            xs = [k for k in free if k != response]
            _doubt_predictors(grid, xs)
    return xs or [], response


def find_columns(grid: Grid, x: Any) -> list[int]:
    if isinstance(x, str):
        x = [x] if x in grid.names and x else [name for name in x.split(",") if name.strip()]
    return [_find_column(grid, name) for name in (x if is_sequence(x) else [x])]


def _find_column(grid: Grid, name: str | int) -> int:
    text = str(name).strip()
    matches = [k for k, known in enumerate(grid.names) if known == text]
    key = name_key(text)
    matches = matches or [k for k, known in enumerate(grid.names) if name_key(known) == key]
    if len(matches) > 1:
        raise InputError(f"two columns are named {quoted(text)}; give a column number instead")
    if matches:
        return matches[0]
    number = re.fullmatch(r"(?:column )?([0-9]{1,9})", text)
    if number and 1 <= int(number[1]) <= grid.width:
        return int(number[1]) - 1
    error = unknown_name("column", text, [grid.name(k) for k in range(grid.width)])
    hint = "" if (text + "".join(grid.names)).isascii() else "; garbled names need --encoding"
    raise InputError(f"{error}{hint}")


def _classify(grid: Grid) -> list[Kind]:
    kinds: list[Kind] = []
    named = [k for k, name in enumerate(grid.names) if not row_numbers.is_unnamed(name)]
    end = named[-1] + 1 if named else grid.width
    for k in range(grid.width):
        kind = _kind(grid, k)
        leading = Kind.NUMBERS not in kinds and Kind.TRUTHS not in kinds
        if kind is Kind.NUMBERS and row_numbers.holds_row_numbers(grid, k, leading):
            kind = Kind.ROW_NUMBERS
        elif k > end and kinds[end] is Kind.NOTHING and kind is not Kind.NOTHING:
            kind = Kind.ASIDES  # past the last name and a gap, as pandas takes in a sheet
        kinds.append(kind)
    return kinds


def _entries(grid: Grid, k: int) -> list[str]:
    """Some of the cells of a column that are not missing."""
    entries = [cells[k] for _, cells in spread(grid.rows) if not is_missing(cells[k])]
    return entries or list(islice(filterfalse(is_missing, grid.column(k)), SAMPLE))


def _kind(grid: Grid, k: int) -> Kind:
    """A column that is mostly numbers counts as numbers, so that its odd cells are errors."""
    entries = _entries(grid, k)
    if not entries:
        return Kind.NOTHING
    if 2 * sum(entry.lower() in TRUTHS for entry in entries) > len(entries):
        return Kind.TRUTHS
    if _are_dates(entries, grid.heading(k)):
        return Kind.DATES
    mostly_labels = 2 * count_labels(entries) > len(entries) >= 4 * count_numbers(entries)
    return Kind.LABELS if mostly_labels else Kind.NUMBERS


def _are_dates(entries: list[str], name: str) -> bool:
    figures = [entry for entry in entries if not entry[0].isalpha()]
    if 2 * len(figures) <= len(entries):
        return False
    if all(map(may_be_date, figures)) or 2 * sum(map(is_date, figures)) > len(figures):
        return True
    hinted = _DATE_NAME(name.lower()) or any(map(is_date, figures))
    return bool(hinted) and all(map(_COMPACT_DATE, figures))


def _dates(grid: Grid, k: int) -> str:
    example = quoted(_entries(grid, k)[0])
    return f"column {grid.name(k)} holds dates, such as {example}, which are labels and not numbers"


def _measurements(
    grid: Grid, kinds: list[Kind], rest: list[int], wanted: int, need_x: bool
) -> list[int]:
    """Of the columns that were not named, those to use. At least `wanted` are hoped for."""

    def having(*some: Kind) -> list[int]:
        return [k for k in rest if kinds[k] in some]

    free = having(Kind.NUMBERS, Kind.TRUTHS)
    # A blank column where the response or the only predictor belongs is one of missing values.
    for k in having(Kind.NOTHING):
        if not _is_spacer(grid, k) and (len(free) < wanted or grid.heading(k).lower() == "y"):
            free = sorted([*free, k])
    if need_x and len(free) == wanted - 1 and (dates := having(Kind.DATES)):
        raise InputError(
            f"{_dates(grid, dates[0])}, and there is no other predictor; number them in a column "
            'of their own, or pass --x "" for no predictor'
        )
    for k in reversed(having(Kind.ROW_NUMBERS)):
        if len(free) < wanted and not count_labels(_entries(grid, k)[:-1]):
            free = sorted([*free, k])
            hint = '; --x "" leaves it out' if need_x and k != free[-1] else ""
            grid.note(
                f"used column {grid.name(k)} for want of another, though it may number the "
                f"rows{hint}"
            )
    for k in rest:
        if k not in free and not _is_spacer(grid, k):
            hint = "; name it in --x to use it" * (kinds[k] is Kind.ROW_NUMBERS)
            grid.note(f"left out column {grid.name(k)}, which holds {kinds[k].value}{hint}")
    return free


def _is_spacer(grid: Grid, k: int) -> bool:
    """Whether the column is blank from top to bottom, or was before a data frame took it in."""
    if grid.heading(k):
        return bool(row_numbers.is_unnamed(grid.heading(k))) and not _entries(grid, k)
    return not any(cells[k] for _, cells in grid.rows)


def _default_response(grid: Grid, kinds: list[Kind], free: list[int], others_used: bool) -> int:
    """The last column, passing over flags at the end of a table that is complete without them."""
    if not free:
        raise InputError("no column of numbers is left for y")
    suggested = [k for k in free if name_key(grid.heading(k)) in _RESPONSE_NAMES]
    numbers = [k for k in free if kinds[k] is not Kind.TRUTHS]
    response = free[-1]
    if response not in (*numbers, *suggested) and len(numbers) > others_used:
        response = numbers[-1]
        grid.note(
            f"took column {grid.name(response)} for the response, as the last one holds true and "
            "false; --y names another"
        )
    if suggested and response not in suggested:
        other = grid.name(suggested[0])
        grid.note(
            f"the response is column {grid.name(response)}, as it comes last, and not the column "
            f"called {other}; --y {other} chooses that"
        )
    return response


def _doubt_predictors(grid: Grid, xs: list[int]) -> None:
    """Point out one that may be row numbers after all."""
    for k in xs if len(xs) > 1 else ():
        if why := row_numbers.doubt(grid, k, leading=k == xs[0]):
            grid.note(f"column {grid.name(k)} {why}, and was read as a predictor; --x names others")
