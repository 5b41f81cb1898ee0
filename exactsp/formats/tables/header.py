"""The top of a table: a title, the row of names, and a row of units."""

import re
from collections import Counter
from collections.abc import Sequence
from itertools import pairwise

from exactsp.core.errors import quoted
from exactsp.formats.tables.cells import (
    count_numbers,
    is_date,
    is_missing,
    is_number,
    is_text,
    name_key,
)
from exactsp.formats.tables.grid import SAMPLE, Grid, Row, extent, filled
from exactsp.formats.tables.spellings import TRUTHS

_YEAR = re.compile(r"(?:18|19|20)\d\d|2100").fullmatch
_NEAR_A_YEAR = re.compile(r"[12],?\d{3}(?:[.,]\d*)?").fullmatch


def take_header(grid: Grid, header: bool | None, named: Sequence[str]) -> None:
    """Set the names and the width, and leave in `rows` what is under the header."""
    top = _find_header(grid, named) if header is None else 0 if header else None
    if top is not None and _is_comment(grid.rows[top][1]):
        if _uncomment(grid, top):
            grid.note(f"took row {grid.rows[top][0]} for the header, without its #")
        elif header is None and not _hash_is_a_name(grid.rows, top):
            grid.note(f"took the text above row {grid.rows[top + 1][0]} for a comment")
            grid.rows, top = grid.rows[top + 1 :], None
    if top is None:
        _start_without_header(grid, guessed=header is None)
        return
    grid.top, cells = grid.rows[top]
    if top > 0:
        grid.note(f"took the text above row {grid.top} for a title")
    if header is None and count_numbers(cells):
        grid.note(f"took the numbers in row {grid.top} for names; --header no reads an agent there")
    grid.width, grid.rows = extent(cells), grid.rows[top + 1 :]
    grid.names, grid.padded = cells[: grid.width], len(cells) > grid.width
    grid.require_rows()
    _allow_for_row_names(grid)
    if top > 0 or grid.delimiter == " ":
        _take_index_names(grid)


def _find_header(grid: Grid, named: Sequence[str]) -> int | None:
    """The first row that could name every column, or else the row above the data."""
    rows = grid.rows
    shapes = Counter(len(filled(cells)) for _, cells in rows[:SAMPLE] if count_numbers(cells))
    width = max(shapes, key=lambda w: (shapes[w], w), default=1)
    margin = min(_indent(cells) for _, cells in rows[:SAMPLE])
    for k, (line, cells) in enumerate(rows):
        following = rows[k + 1] if k + 1 < len(rows) else None
        if _is_comment(cells) and following and (_is_words(following) or _is_comment(following[1])):
            continue
        if _has_numbers_for_names(rows, k):
            return k
        if _starts_the_data(rows, k, width) and cells[0] != "#":
            return k - 1 if k and (_is_comment(rows[k - 1][1]) or _is_words(rows[k - 1])) else None
        is_title = following and _is_words(following) and following[0] > line + 1
        if _names_every_column(cells[margin:], width) and not is_title:
            return k + _yields_to_next_row(rows, k, named)
    return 0


def _names_every_column(cells: list[str], width: int) -> bool:
    """The first few may go without, as an index does."""
    names = len(filled(cells))
    if count_numbers(cells) or not names:
        return False
    return names == width or 1 < names < width <= names + _indent(cells)


def _is_words(row: Row) -> bool:
    return not count_numbers(row[1])


def _indent(cells: list[str]) -> int:
    return cells.index(filled(cells)[0])


def _starts_the_data(rows: list[Row], k: int, width: int) -> bool:
    words = filled(rows[k][1])
    numbers = count_numbers(words)
    if numbers and (2 * numbers > len(words) or len(words) == width):
        following = rows[k + 1][1] if k + 1 < len(rows) else words
        if is_number(words[0]) or count_numbers(following) or is_missing(following[0]):
            return True
    if all(word.lower() in TRUTHS or is_missing(word) for word in words):
        return True
    return k > 0 and len(words) > 1 and all(map(is_missing, words[1:]))


def _yields_to_next_row(rows: list[Row], k: int, named: Sequence[str]) -> bool:
    """Whether the header is the second of two rows of text. Otherwise that one holds units."""
    if k + 2 >= len(rows):
        return False
    first, second = filled(rows[k][1]), filled(rows[k + 1][1])
    groups = len(second) > len(first) or len(set(first)) < len(first)
    if count_numbers(second):
        return groups and count_numbers(second) > 1 and _has_numbers_for_names(rows, k + 1)
    if len(second) < len(first) or any(map(is_missing, second)):
        return False
    asked = set(map(name_key, named)) - set(map(name_key, first))
    return groups or first[0].endswith(":") or bool(asked & set(map(name_key, second)))


def _has_numbers_for_names(rows: list[Row], k: int) -> bool:
    """Whether the row is a header of years, or of the 0, 1, 2 that pandas gives to an array."""
    cells, under = rows[k][1], [cells for _, cells in rows[k + 1 : k + SAMPLE]]
    if not under or extent(cells) < extent(under[0]) - 1:
        return False
    if not cells[0] and _counts_from_zero(filled(cells)):
        return all(row[0] for row in under) and len(filled(under[0])) > len(filled(cells))
    places = _years(cells)
    if not places or not count_numbers(under[0]):
        return False
    if any(is_text(name) and is_number(c) for name, c in zip(cells, under[0], strict=False)):
        return all(count_numbers(row) for row in under[:2])
    values = [row[j] for row in under for j in places if j < len(row) and is_number(row[j])]
    if not values or all(map(_YEAR, values)):
        return False
    steps = {int(cells[j]) - int(cells[i]) for i, j in pairwise(places)}
    regular = steps in ({1}, {-1}) or (len(steps) == 1 and len(places) > 2)
    captioned = len(places) > 1 or (len(filled(cells)) > 1 and len(values) > 1)
    return regular or (captioned and not any(map(_NEAR_A_YEAR, values)))


def _years(cells: list[str]) -> list[int]:
    """The places of a row's numbers, if they are all years and in order."""
    places = [j for j, cell in enumerate(cells) if is_number(cell)]
    years = [cells[j] for j in places]
    in_order = sorted(set(years)) in (years, years[::-1])
    return places if in_order and all(map(_YEAR, years)) else []


def _counts_from_zero(cells: list[str]) -> bool:
    return cells == list(map(str, range(len(cells))))


def _start_without_header(grid: Grid, guessed: bool) -> None:
    grid.top, cells = grid.rows[0]
    grid.width = len(cells)
    if not cells[-1] or not grid.delimiter:  # the row may end early, or with a delimiter
        longest = max(extent(row) for _, row in grid.rows)
        grid.width = min(len(cells), longest) if grid.delimiter else longest
    words = filled(cells)
    if guessed and (_counts_from_zero(words) or _years(cells) or any(map(_is_name, words))):
        grid.note(f"read row {grid.top} as an agent; if it names the columns, pass --header yes")


def _is_name(cell: str) -> bool:
    return is_text(cell) and not is_date(cell) and cell.lower() not in TRUTHS


def _is_comment(cells: list[str]) -> bool:
    """A column named "# of rooms" starts none, and nor does an agent labelled "#7"."""
    first = filled(cells)[0]
    if not first.startswith("#") or first.startswith("# of ") or is_missing(first):
        return False
    return first.lstrip("#")[:1] in ("", " ") or not count_numbers(cells)


def _hash_is_a_name(rows: list[Row], top: int) -> bool:
    """Whether the # is itself the name of the first column, or a part of it."""
    if top + 1 == len(rows):
        return True
    cells = rows[top][1]
    as_long = len(filled(cells)) > 1 and len(cells) == len(rows[top + 1][1])
    return _is_words(rows[top]) and (as_long or _spans(cells, rows, top + 1))


def _spans(names: list[str], rows: list[Row], start: int) -> bool:
    """Whether the names reach just as far as the data from `start` on."""
    data = [cells for _, cells in rows[start : start + 10] if not _is_comment(cells)]
    return extent(names) == max(map(extent, filter(count_numbers, data)), default=0)


def _uncomment(grid: Grid, top: int) -> bool:
    """Take the # off a row, as `numpy.savetxt` writes one, if that leaves a name a column."""
    line, cells = grid.rows[top]
    first = cells[0].lstrip("#").strip()
    names = [first, *cells[1:]] if first else cells[1:]
    if not cells[0] or not _spans(names, grid.rows, top + 1):
        return False
    is_a_column = not first and len(cells) == len(grid.rows[-1][1]) and grid.delimiter != " "
    if is_a_column or (count_numbers(names) and not _years(names)):
        return False
    grid.rows[top] = line, names
    return True


def _allow_for_row_names(grid: Grid) -> None:
    """R's `write.table` and pandas' `to_string` give the column of row names no cell above it."""
    rows = [cells for _, cells in grid.rows[:SAMPLE] if count_numbers(cells)]
    longer = [cells for cells in rows if len(cells) == grid.width + 1]
    if not grid.delimiter or grid.padded or 2 * len(longer) <= len(rows):
        return
    if not any(cells[-1] for cells in longer) or not all(cells[0] for cells in longer):
        return
    if grid.delimiter == "," and not grid.quoted and _may_be_decimal_commas(longer):
        return
    if not any(is_number(cells[-1]) for cells in longer) and not _counts_rows(longer):
        return  # more likely a remark at the end of each row
    grid.names, grid.width, grid.has_row_names = ["", *grid.names], grid.width + 1, True
    grid.note("the header is one cell short, so column 1 was taken for the names of the rows")


def _counts_rows(rows: list[list[str]]) -> bool:
    first = sorted((cells[0] for cells in rows), key=lambda cell: (len(cell), cell))
    return _counts_from_zero(first) or _counts_from_zero(["0", *first])


def _may_be_decimal_commas(rows: list[list[str]]) -> bool:
    """Whether the extra cell of each row may be the decimals of the one before it."""
    splits = set.intersection(
        *(
            {k for k, (a, b) in enumerate(pairwise(cells)) if (a.lstrip("-") + b).isdigit()}
            for cells in rows
        )
    )
    if len(rows[0]) == 2:
        return bool(splits)
    return bool(splits - {0}) and is_number(rows[0][0]) and not _counts_rows(rows)


def _take_index_names(grid: Grid) -> None:
    """pandas may put the name of the index on a line of its own, under the other names."""
    line, cells = grid.rows[0]
    size = extent(cells)
    if len(grid.rows) < 2 or size >= grid.width or any(grid.names[:size]):
        return
    if all(map(is_text, cells[:size])) and all(map(is_number, grid.rows[1][1][:size])):
        grid.names[:size] = cells[:size]
        grid.note(f"took row {line} for the name of the index")
        grid.drop([0])


def drop_units(grid: Grid) -> None:
    """A row under the header that has text, and no number, over the columns of numbers."""
    while grid.names and len(grid.rows) > 2 and count_numbers(grid.rows[2][1]):
        line, cells = grid.rows[0]
        entries = [cells[k] for k in grid.numeric_columns() if k < len(cells)]
        units = [cell for cell in entries if _is_name(cell)]
        numbered = entries[1:] and entries == [f"({k + 1})" for k in range(len(entries))]
        if not numbered and (count_numbers(entries) or not units):
            return
        grid.note(f"took row {line} for units: {quoted(', '.join(filled(cells)))}")
        grid.drop([0])
