"""What surrounds a table: rules, comments, notes beside it and text under it."""

import re
from collections.abc import Sequence

from exactsp.core.data import count
from exactsp.core.errors import InputError, quoted
from exactsp.formats.tables.cells import (
    count_numbers,
    is_comment,
    is_name,
    is_number,
    is_text,
    name_key,
)
from exactsp.formats.tables.grid import SAMPLE, Grid, extent, filled, pick

_BOX = "".join(map(chr, range(0x2500, 0x2580)))
_STROKES = "-=_+|:~` " + _BOX
_RULE = re.compile(rf"---|===|___|~~~|```|==|:-|-:|[{_BOX}]").search
_FENCE = re.compile(r"```\w*").fullmatch
_CREDIT = re.compile(r"(?i)(?:source|note|quelle|fuente)s?\s*(?::|$)|[(\[]\d+ rows?\b").match
_FOOTNOTE = re.compile(r"(?i)(?:source|note)s?\b|[*\u2020\u00a9(\[]").match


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
    if rules:
        grid.note(
            f"passed over the {'lines' if rules[1:] else 'line'} drawn in {grid.place(rules)}"
        )
        grid.drop(rules)
    grid.require_rows()


def drop_side_block(grid: Grid, named: Sequence[str]) -> None:
    """Notes or sums to the right of the table, past an empty column."""
    rows = [cells for _, cells in grid.rows[:SAMPLE] if len(filled(cells)) > 1]
    taken = {k for cells in rows for k, cell in enumerate(cells) if cell}
    for gap in sorted(k + 1 for k in taken if k + 1 not in taken):
        if any(any(cells[gap:]) for cells in rows) and _is_aside(rows, gap, named):
            grid.note(f"left out the notes beside the table, to the right of column {gap}")
            grid.rows = [(line, cells[:gap]) for line, cells in grid.rows if any(cells[:gap])]
            return


def _is_aside(rows: list[list[str]], gap: int, named: Sequence[str]) -> bool:
    """False where the table itself goes on past the gap."""
    body = [i for i, cells in enumerate(rows) if count_numbers(cells[:gap])]
    if len(body) > 1 and body[1] > body[0] + 1:  # a title with a number in it
        del body[0]
    if not body:
        return False
    above = rows[body[0] - 1] if body[0] else None
    heading = filled(above[gap:]) if above else []
    if set(map(name_key, heading)) & set(map(name_key, named)):
        return False
    if above and not heading:
        return True
    if max(count_numbers(rows[i][:gap]) for i in body) < 2:
        return False
    beside = [words for i in body if (words := filled(rows[i][gap:]))]
    if 2 * len(beside) <= len(body):
        return True
    captioned = all(is_text(words[0]) for words in beside)
    return captioned and (len(beside) < len(body) or count_numbers(heading) > 0)


def drop_comments(grid: Grid) -> None:
    numeric = grid.numeric_columns()
    marked = [i for i, (_, cells) in enumerate(grid.rows) if cells[0][:1] == "#"]
    comments = [i for i in marked if is_comment(grid.rows[i][1], numeric)]
    if comments:
        grid.note(f"took {grid.place(comments)} for {'comments' if comments[1:] else 'a comment'}")
        grid.drop(comments)


def drop_footer(grid: Grid, rows: int) -> None:
    """As many of the last rows as were asked for."""
    last = range(len(grid.rows))[len(grid.rows) - min(rows, len(grid.rows)) :]
    if last:
        grid.note(f"left out {grid.place(last)}, as --footer asks")
        grid.drop(last)
    grid.require_rows()


def drop_closing_text(grid: Grid) -> None:
    """A source or footnotes under the table, and the lines without numbers that follow them."""
    numeric, start = grid.numeric_columns(), None
    for i in reversed(range(1, len(grid.rows))[-SAMPLE:]):
        cells = grid.rows[i][1]
        figures = [cell for cell in filled(pick(cells, numeric)) if not is_name(cell)]
        if any(cells) and _opens_closing_text(grid, i, numeric, len(figures)):
            start = i
        elif figures or 2 * count_numbers(cells) > len(filled(cells)):
            break
    if start is not None:
        text = quoted(" ".join(filled(grid.rows[start][1])))
        closing = range(start, len(grid.rows))
        grid.note(f"left out the text under the table, in {grid.place(closing)}: {text}")
        grid.drop(closing)


def _opens_closing_text(grid: Grid, i: int, numeric: list[int], figures: int) -> bool:
    """False for a row that could be an agent, even one with values missing or mistyped."""
    line, cells = grid.rows[i]
    first, text = filled(cells)[0], " ".join(filled(cells))
    fits = not grid.delimiter or len(cells) >= grid.width >= extent(cells)
    if not is_text(first) or (fits and figures == len(numeric)):
        return False
    is_prose = " " in first if fits else " " in text
    in_place_of_a_number = is_prose and first in pick(cells, numeric)
    if figures or count_numbers(cells):
        return bool(_CREDIT(text)) or (in_place_of_a_number and len(text.split()) > 2 * grid.width)
    set_apart = 0 < line - grid.rows[0][0] - i == line - grid.rows[i - 1][0] - 1
    is_alone = len(cells) == 1 < grid.width and not fits and is_prose
    return (
        bool(_CREDIT(text) or _FOOTNOTE(text))
        or set_apart
        or is_alone
        or (in_place_of_a_number and (first == text or not fits))
    )


def drop_side_remarks(grid: Grid) -> None:
    """Text just past the header's last column, and whatever follows it."""
    width = grid.width
    wide = [
        i for i, (_, cells) in enumerate(grid.rows) if len(cells) > width and any(cells[width:])
    ]
    if not wide or any(is_number(grid.rows[i][1][width]) for i in wide):
        return
    # In a text file, a stray delimiter also pushes cells out. A saved sheet pads every row.
    if not grid.delimiter or grid.padded or not any(grid.rows[i][1][width] for i in wide):
        grid.note(f"left out the notes beside the table, in {grid.place(wide)}")
        grid.rows = [(line, cells[:width]) for line, cells in grid.rows if any(cells[:width])]


def require_rectangle(grid: Grid) -> None:
    """A workbook's rows end at their last entry, so they are filled out."""
    grid.require_rows()
    width = grid.width
    for line, cells in grid.rows:
        if len(cells) == width:
            continue
        if any(cells[width:]) or (len(cells) < width and grid.delimiter):
            hint = "; see --footer" if line == grid.rows[-1][0] else ""
            if line == grid.rows[0][0]:
                hint = "; see --skip, --delimiter and --decimal"
            raise InputError(
                f"the table is ragged: row {line} has {count(len(cells), 'cell')} and row "
                f"{grid.top} has {width}{hint}"
            )
        cells += [""] * (width - len(cells))
