"""What surrounds a table: rules, comments, notes beside it and text under it."""

import re

from exactsp.core.data import count
from exactsp.core.errors import InputError, quoted
from exactsp.formats.tables.cells import (
    count_numbers,
    is_comment,
    is_credit,
    is_label,
    is_name,
    is_text,
    name_key,
)
from exactsp.formats.tables.grid import SAMPLE, Grid, extent, filled, pick

_BOX = "".join(map(chr, range(0x2500, 0x2580)))
_STROKES = "-=_+|:~` " + _BOX
_RULE = re.compile(rf"---|===|___|~~~|```|==|:-|-:|[{_BOX}]").search
_FENCE = re.compile(r"```\w*").fullmatch
_FOOTNOTE = re.compile(
    r"(?i)(?:source|note)s?\b|[*\u2020\u00a9(\[]|(?:data|figures|page|copyright|\w+ed (?:by|on)) "
).match


def drop_rules(grid: Grid) -> None:
    """Lines drawn across the table, and the fence around one that was pasted."""
    rules = []
    for i, (_, cells) in enumerate(grid.rows):
        if cells[0][:1] in _STROKES and not cells[-1][-1:].isdigit():
            text = "".join(cells)
            # Short dashes are a rule under a header, and missing values anywhere else.
            under_header = i == 1 and "-" in text and ("--" in cells or grid.delimiter == "|")
            drawn = not text.strip(_STROKES) and (under_header or any(map(_RULE, cells)))
            if drawn or _FENCE(text):
                rules.append(i)
    grid.drop(rules, f"passed over the line{'s' * (len(rules) > 1)} drawn in {{}}")


def drop_side_block(grid: Grid, named: set[str]) -> None:
    """Notes or sums past an empty column, beside few of the rows of numbers."""
    rows = [cells for _, cells in grid.rows[:SAMPLE] if len(filled(cells)) > 1]
    taken = {k for cells in rows for k, cell in enumerate(cells) if cell}
    for gap in sorted(k + 1 for k in taken if k + 1 not in taken)[:-1]:
        beside = [cells[gap:] for cells in rows if count_numbers(cells[:gap]) > 1]
        is_named = any(name_key(cell) in named for cells in rows for cell in cells[gap:])
        # Numbers alone may be a column of the table, with values missing.
        is_column = not any(is_text(cell) for cells in beside for cell in cells)
        most = max(1, len(beside) // 4) if is_column else len(beside) // 2
        if beside[1:] and sum(map(any, beside)) <= most and not is_named:
            grid.note(f"left out the notes beside the table, to the right of column {gap}")
            grid.rows = [(line, cells[:gap]) for line, cells in grid.rows if any(cells[:gap])]
            return


def drop_comments(grid: Grid) -> None:
    numeric = grid.numeric_columns()
    marked = [i for i, (_, cells) in enumerate(grid.rows) if is_comment(cells, numeric)]
    grid.drop(marked, "took {} for " + ("comments" if marked[1:] else "a comment"))


def drop_closing_text(grid: Grid) -> None:
    """A source or footnotes under the table, and the lines without numbers that follow them."""
    numeric, start = grid.numeric_columns(), None
    for i in reversed(range(1, len(grid.rows))[-SAMPLE:]):
        cells = grid.rows[i][1]
        figures = [cell for cell in filled(pick(cells, numeric)) if not is_name(cell)]
        if any(cells) and _opens_closing_text(grid, i, numeric, len(figures)):
            start = i
        elif figures or count_numbers(cells) >= max(1, len(numeric)):
            break
    if start is not None:
        text = quoted(" ".join(filled(grid.rows[start][1])))
        closing = range(start, len(grid.rows))
        grid.drop(closing, f"left out the text under the table, in {{}}: {text}")


def _opens_closing_text(grid: Grid, i: int, numeric: list[int], figures: int) -> bool:
    """False for a row that could be an agent, even one with values missing or mistyped."""
    line, cells = grid.rows[i]
    first, text = filled(cells)[0], " ".join(filled(cells))
    if not is_text(first) or (figures == len(numeric) and len(cells) == grid.width):
        return False
    is_ragged = bool(grid.delimiter) and len(cells) != grid.width
    is_prose = is_ragged and first in pick(cells, numeric) and len(text.split()) > 2 * grid.width
    if is_credit(text) or is_prose:
        return True
    set_apart = 0 < line - grid.rows[0][0] - i == line - grid.rows[i - 1][0] - 1
    is_line = " " in text and (is_ragged or text in pick(cells, numeric))
    return all(map(is_label, filled(cells))) and bool(_FOOTNOTE(text) or set_apart or is_line)


def make_rectangle(grid: Grid) -> None:
    """Leave out remarks past the last column, and fill out a workbook's rows, which end early."""
    width, remarks = grid.width, []
    for i, (line, cells) in enumerate(grid.rows):
        if len(cells) == width:
            continue
        # In a text file, a stray delimiter also pushes cells out. A saved sheet pads every row.
        is_pushed = any(cells[width : width + 1]) and (
            count_numbers([cells[width]]) or (grid.delimiter and not grid.padded)
        )
        if is_pushed or (len(cells) < width and grid.delimiter):
            hint = "; see --footer" if line == grid.rows[-1][0] else ""
            raise InputError(
                f"the table is ragged: row {line} has {count(len(cells), 'cell')} and row "
                f"{grid.top} has {width}{hint if i else '; see --skip, --delimiter and --decimal'}"
            )
        remarks += [i] * (extent(cells) > width)
        cells[:] = pick(cells, range(width))
    if remarks:
        grid.note(f"left out the notes beside the table, in {grid.place(remarks)}")
    grid.drop([i for i in remarks if not any(grid.rows[i][1])])
