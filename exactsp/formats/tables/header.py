"""The top of a table: a title, the row of names, and a row of units."""

import re
from itertools import pairwise

from exactsp.core.errors import InputError, quoted
from exactsp.formats.tables.cells import (
    count_numbers,
    is_comment,
    is_missing,
    is_name,
    is_number,
    is_unit,
    name_key,
)
from exactsp.formats.tables.grid import SAMPLE, Grid, Row, extent, filled, pick, spread
from exactsp.formats.tables.row_numbers import counts_rows

_YEAR = re.compile(r"(?:18|19|20)\d\d|2100").fullmatch
_NEAR_A_YEAR = re.compile(r"\D*[12][, ]?\d{3}(?:[.,]\d*)?\D*").fullmatch
_FAR_FROM_YEARS = re.compile(r"\D*(?:\d\d?(?:\.\d*|,\d\d?)?|\d(?:[, ]?\d){5,}.*)\D*").fullmatch
_FLAG = re.compile("[A-Z]").fullmatch
_EXCUSE = re.compile(r"(?i)unknown|refused|absent|pending|trace|(?:not?|below) .*").fullmatch


def take_header(grid: Grid, header: bool | None, named: set[str], titled: bool) -> None:
    """Set the names and the width, and leave in `rows` what is under the header."""
    rows, numeric = grid.rows, grid.numeric_columns()
    start = next((i for i, (_, cells) in enumerate(rows) if not is_comment(cells, numeric)), 0)
    top = 0 if header else None
    if header is None:
        top = _find_header(grid, range(start, len(rows))[: SAMPLE if titled else 1], numeric, named)
    may_be_commented = start == 1 if header else header is None and top is None and start > 0
    if may_be_commented and _uncomment(grid, rows[start - 1], rows[start][1]):
        top = start - 1
    if top is None:
        _start_without_header(grid, rows[start], guessed=header is None)
        return
    grid.top, cells = rows[top]
    if top > 0:
        grid.note(f"took the text above row {grid.top} for a title")
    if header is None and count_numbers(cells):
        grid.note(f"took the numbers in row {grid.top} for names; --header no reads an agent there")
    grid.width, grid.rows = extent(cells), rows[top + 1 :]
    grid.names, grid.padded = cells[: grid.width], len(cells) > grid.width
    _allow_for_row_names(grid)


def _find_header(grid: Grid, span: range, numeric: list[int], named: set[str]) -> int | None:
    """Of the rows of names above the first whole agent, the one that is least like a title."""
    rows, merits = grid.rows, {}
    data = [cells for _, cells in rows[span.start :][:SAMPLE] if count_numbers(cells)]
    size = max(map(len, data[len(data) // 2 :]), default=len(rows[-1][1]))
    for i in span:
        line, cells = rows[i]
        fits = not grid.delimiter or extent(cells) <= size
        entries = pick(cells, numeric or range(len(cells)))
        names = set(filter(is_name, entries))
        # The only numbers may be row numbers, which have no name, or no cell above them.
        is_offset = i == span.start and not any(entries) and (not cells[0] or len(cells) < size)
        if _has_numbers_for_names(rows, i) or ((names or is_offset) and not count_numbers(cells)):
            merits[i] = (
                any(name_key(cell) in named for cell in cells),
                fits and (len(filled(cells)) > 1 or size == 1) and not cells[0].endswith(":"),
                len(set(filter(is_name, cells))) + count_numbers(entries),
                all(at == line + 1 or count_numbers(row) for at, row in rows[i + 1 : i + 2]),
            )
        elif fits and all(entries) and not names:
            break
    return max(merits, key=merits.__getitem__, default=None)


def _has_numbers_for_names(rows: list[Row], i: int) -> bool:
    """Whether the row is a header of years, or of the 0, 1, 2 that pandas gives to an array."""
    (line, cells), under = rows[i], [cells for _, cells in rows[i + 1 : i + SAMPLE]]
    if not under or not count_numbers(under[0]) or extent(cells) < extent(under[0]) - 1:
        return False
    if not cells[0] and _is_range(filled(cells)):
        return all(row[0] for row in under)
    places = _years(cells)
    if places and any(is_name(a) and is_number(b) for a, b in zip(cells, under[0], strict=False)):
        return True
    values = [cell for row in under for cell in pick(row, places) if is_number(cell)]
    if 2 * len(list(filter(_YEAR, values))) >= len(values) or len(filled(cells)) == 1:
        return False
    steps = [abs(int(cells[k]) - int(cells[j])) for j, k in pairwise(places)]
    if steps == [1] or len(set(steps)) < len(steps) or all(map(_FAR_FROM_YEARS, values)):
        return True
    if any(map(_NEAR_A_YEAR, values)):
        return False
    raise InputError(f"row {line} may be an agent or a header of years; pass --header no or yes")


def _years(cells: list[str]) -> list[int]:
    """The places of a row's numbers, if they are all years and in order."""
    places = [k for k, cell in enumerate(cells) if is_number(cell)]
    years = pick(cells, places)
    in_order = sorted(set(years)) in (years, years[::-1])
    return places if in_order and all(map(_YEAR, years)) else []


def _is_range(cells: list[str]) -> bool:
    return cells == list(map(str, range(len(cells))))


def _start_without_header(grid: Grid, first: Row, guessed: bool) -> None:
    grid.top, cells = first
    longest = max(extent(row) for _, row in spread(grid.rows))  # a row may end with a delimiter
    grid.width = min(len(cells), longest) if grid.delimiter else longest
    if guessed and (_is_range(filled(cells)) or _years(cells) or any(map(is_name, cells))):
        grid.note(f"read row {grid.top} as an agent; if it names the columns, pass --header yes")


def _uncomment(grid: Grid, row: Row, under: list[str]) -> bool:
    """Whether a comment has a name a column. If so it loses its #, unless that is a name too."""
    line, cells = row
    names = [*filled([cells[0].lstrip("#").strip()]), *cells[1:]]
    if cells[0].startswith("# of ") or (cells[0] == "#" and len(cells) == len(under)):
        names = cells
    has_numbers = count_numbers(names) > len(_years(names))
    if has_numbers or not extent(under) <= extent(names) <= len(under):
        return False
    if names != cells:
        grid.note(f"took row {line} for the header, without its #")
    cells[:] = names
    return True


def _allow_for_row_names(grid: Grid) -> None:
    """R's `write.table` and pandas' `to_string` give the column of row names no cell above it."""
    rows = [cells for _, cells in grid.rows[:SAMPLE] if count_numbers(cells)]
    longer = [cells for cells in rows if len(cells) == grid.width + 1 and cells[0]]
    names, ends = [cells[0] for cells in longer], [cells[-1] for cells in longer]
    if not grid.delimiter or grid.padded or 2 * len(longer) <= len(rows) or not any(ends):
        return
    # The extra cell may also be a remark, or what follows a decimal comma.
    is_split = grid.delimiter == "," and all(map(str.isdigit, ends)) and count_numbers(names)
    is_counted = grid.width > 1 and counts_rows(names)
    if grid.quoted or is_counted or (count_numbers(ends) and not is_split):
        grid.names, grid.width = ["", *grid.names], grid.width + 1
        grid.note("the header is one cell short, so column 1 was taken for the names of the rows")


def drop_units(grid: Grid) -> None:
    while grid.names and len(grid.rows) > 2 and _holds_units(grid, cells := grid.rows[0][1]):
        grid.drop([0], f"took {{}} for units: {quoted(', '.join(filled(cells)))}")


def _holds_units(grid: Grid, cells: list[str]) -> bool:
    """False for an agent who has words in place of all her values."""
    numeric, agent = grid.numeric_columns(), grid.rows[2][1]
    entries = pick(cells, numeric)
    words = [cell for cell in entries if not is_missing(cell)]
    labels = pick(cells, (k for k, cell in enumerate(agent) if cell and k not in numeric))
    if entries[1:] and entries == [f"({k + 1})" for k in range(len(entries))]:
        return all(map(is_missing, labels))
    if not words or not all(map(is_name, words)) or any(map(_EXCUSE, words)):
        return False
    if not all(map(is_missing, labels)):  # a lone capital, as in (D), is a flag on a value
        units = (unit for word in words if not _FLAG(unit := word.strip("()[]")))
        return any(map(is_unit, units)) or entries == pick(grid.names, numeric)
    lacks_label = labels or (not cells[0] and agent[0])
    names_index = not any(grid.names[: extent(cells)])
    differ = len({word for word in words if not word[0].isdigit()}) == len(entries) > 1
    return bool(lacks_label or names_index or differ or any(map(is_unit, words)))
