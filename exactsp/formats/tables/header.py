"""The top of a table: a title, the row of names, and a row of units."""

import re
from collections.abc import Sequence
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
from exactsp.formats.tables.grid import SAMPLE, Grid, Row, extent, filled, pick
from exactsp.formats.tables.row_numbers import counts_rows

_YEAR = re.compile(r"(?:18|19|20)\d\d|2100").fullmatch
_WHOLE_PART = re.compile(r"\d+(?:[, ]\d{3}\b)*").findall


def take_header(grid: Grid, header: bool | None, named: Sequence[str], titled: bool) -> None:
    """Set the names and the width, and leave in `rows` what is under the header."""
    rows, numeric = grid.rows, grid.numeric_columns()
    start = next((i for i, (_, cells) in enumerate(rows) if not is_comment(cells, numeric)), 0)
    top = 0 if header else None
    if header is None:
        top = _find_header(grid, range(start, len(rows))[: SAMPLE if titled else 1], numeric, named)
        if top is None and start and _names_the_columns(rows[start - 1][1], rows[start][1]):
            top = start - 1
    if top is None:
        _start_without_header(grid, rows[start], guessed=header is None)
        return
    grid.top, cells = rows[top]
    if top == start - 1 and (bare := _uncommented(cells, rows[start][1])) != cells:
        grid.note(f"took row {grid.top} for the header, without its #")
        cells = bare
    if top > 0:
        grid.note(f"took the text above row {grid.top} for a title")
    if header is None and count_numbers(cells):
        grid.note(f"took the numbers in row {grid.top} for names; --header no reads an agent there")
    grid.width, grid.rows = extent(cells), rows[top + 1 :]
    grid.names, grid.padded = cells[: grid.width], len(cells) > grid.width
    grid.require_rows()
    _allow_for_row_names(grid)


def _find_header(grid: Grid, span: range, numeric: list[int], named: Sequence[str]) -> int | None:
    """Of the rows of names above the first whole agent, the one that is least like a title."""
    rows = grid.rows
    data = [cells for _, cells in rows[span.start :][:SAMPLE] if count_numbers(cells)]
    size = max(map(len, data[len(data) // 2 :]), default=len(rows[-1][1]))
    merits = {}
    for i in span:
        line, cells = rows[i]
        fits = not grid.delimiter or extent(cells) <= size
        entries = pick(cells, numeric or range(len(cells)))
        names = set(filter(is_name, entries))
        is_short = i == span.start and grid.delimiter and len(cells) == size - 1
        if _has_numbers_for_names(rows, i) or ((names or is_short) and not count_numbers(cells)):
            merits[i] = (
                not set(map(name_key, named)).isdisjoint(map(name_key, cells)),
                fits and (len(filled(cells)) > 1 or size == 1) and not cells[0].endswith(":"),
                len(names) + count_numbers(entries),
                i + 1 < len(rows) and rows[i + 1][0] == line + 1,
            )
        elif fits and all(entries) and not names:
            break
    return max(merits, key=merits.__getitem__, default=None)


def _has_numbers_for_names(rows: list[Row], i: int) -> bool:
    """Whether the row is a header of years, or of the 0, 1, 2 that pandas gives to an array."""
    (line, cells), under = rows[i], [cells for _, cells in rows[i + 1 : i + SAMPLE]]
    if not under or not count_numbers(under[0]) or extent(cells) < extent(under[0]) - 1:
        return False
    if not cells[0] and _counts_from_zero(cells[1:]):
        return all(row[0] for row in under)
    if not (places := _years(cells)):
        return False
    if any(is_name(name) and is_number(c) for name, c in zip(cells, under[0], strict=False)):
        return len(filled(cells)) <= extent(under[0])
    values = [cell for row in under for cell in pick(row, places) if is_number(cell)]
    if 2 * sum(map(bool, map(_YEAR, values))) >= len(values):
        return False
    steps = {int(cells[k]) - int(cells[j]) for j, k in pairwise(places)}
    sizes = [float(re.sub(r"\D", "", part)) for cell in values for part in _WHOLE_PART(cell)[:1]]
    regular = steps in ({1}, {-1}) or (len(steps) == 1 and len(places) > 2)
    if regular or not any(100 <= size < 100_000 for size in sizes):
        return len(values) > 1 and len(filled(cells)) > 1
    if len(filled(cells)) > 1 and not any(1000 <= size < 3000 for size in sizes):
        raise InputError(f"row {line} may be years that name the columns; pass --header yes or no")
    return False


def _years(cells: list[str]) -> list[int]:
    """The places of a row's numbers, if they are all years and in order."""
    places = [k for k, cell in enumerate(cells) if is_number(cell)]
    years = pick(cells, places)
    in_order = sorted(set(years)) in (years, years[::-1])
    return places if in_order and all(map(_YEAR, years)) else []


def _counts_from_zero(cells: list[str]) -> bool:
    return cells == list(map(str, range(len(cells))))


def _uncommented(cells: list[str], under: list[str]) -> list[str]:
    """Without the # that `numpy.savetxt` puts before a header. It may also be a name."""
    if cells[0].startswith("# of ") or (cells[0] == "#" and len(cells) == len(under)):
        return cells
    return [*filled([cells[0].lstrip("#").strip()]), *cells[1:]]


def _names_the_columns(comment: list[str], under: list[str]) -> bool:
    names = _uncommented(comment, under)
    return extent(under) <= extent(names) <= len(under) and count_numbers(names) == len(
        _years(names)
    )


def _start_without_header(grid: Grid, first: Row, guessed: bool) -> None:
    grid.top, cells = first
    grid.width = len(cells)
    if not cells[-1] or not grid.delimiter:  # the row may end early, or with a delimiter
        longest = max(extent(row) for _, row in grid.rows)
        grid.width = min(len(cells), longest) if grid.delimiter else longest
    if guessed and (_counts_from_zero(filled(cells)) or _years(cells) or any(map(is_name, cells))):
        grid.note(f"read row {grid.top} as an agent; if it names the columns, pass --header yes")


def _allow_for_row_names(grid: Grid) -> None:
    """R's `write.table` and pandas' `to_string` give the column of row names no cell above it."""
    rows = [cells for _, cells in grid.rows[:SAMPLE] if count_numbers(cells)]
    longer = [cells for cells in rows if len(cells) == grid.width + 1 and cells[0]]
    if not grid.delimiter or grid.padded or 2 * len(longer) <= len(rows):
        return
    names, ends = [cells[0] for cells in longer], [cells[-1] for cells in longer]
    # Otherwise the extra cell may be a remark, or what follows a decimal comma.
    has_decimals = grid.delimiter == "," and all(map(str.isdigit, ends)) and count_numbers(names)
    if any(ends) and (
        grid.quoted or counts_rows(names) or (count_numbers(ends) and not has_decimals)
    ):
        grid.names, grid.width = ["", *grid.names], grid.width + 1
        grid.note("the header is one cell short, so column 1 was taken for the names of the rows")


def drop_units(grid: Grid) -> None:
    """Rows under the header that can be no agents, as they have units and no label."""
    while grid.names and len(grid.rows) > 2:
        (line, cells), numeric = grid.rows[0], grid.numeric_columns()
        entries = pick(cells, numeric)
        labelled = [
            k for k in range(grid.width) if all(any(pick(r, [k])) for _, r in grid.rows[1:3])
        ]
        labels = pick(cells, [k for k in labelled if k not in numeric])
        are_words = any(map(is_name, entries)) and all(is_name(c) or is_missing(c) for c in entries)
        is_known = any(map(is_unit, entries))
        numbered = entries[1:] and entries == [f"({k + 1})" for k in range(len(entries))]
        names_index = not any(grid.names[: extent(cells)])
        unlabelled = all(is_missing(cell) or is_unit(cell) for cell in labels)
        if not (unlabelled and (numbered or (are_words and (labels or is_known or names_index)))):
            return
        grid.note(f"took row {line} for units: {quoted(', '.join(filled(cells)))}")
        grid.drop([0])
