"""From the cells of the chosen columns to exact numbers."""

import re
from collections.abc import Sequence
from decimal import Decimal
from fractions import Fraction
from itertools import filterfalse

from exactsp.core.bulk import lowest_terms
from exactsp.core.data import count
from exactsp.core.errors import InputError, quoted
from exactsp.core.numbers import MAX_DIGITS
from exactsp.formats.tables.cells import Formula, is_date, is_error, is_missing
from exactsp.formats.tables.grid import SAMPLE, Grid
from exactsp.formats.tables.spellings import TRUTHS, decimal_mark, read_number, undress

_BATCH = 500
_NO_DECIMALS = str.maketrans("", "", "0123456789.eE+-\n")
_LONG_EXPONENT = re.compile(r"e[-+]?\d{4}").search
_SPACED = re.compile(r"\d \d").search
#: A number's spelling depends on where its digits are, and hardly on which they are.
_ONES = str.maketrans("23456789", "11111111")


def spell_out_truths(grid: Grid) -> None:
    """R also writes T and F. Alone, either might be any label."""
    for k in range(grid.width):
        initials = {cells[k] for _, cells in grid.rows[:SAMPLE] if not is_missing(cells[k])}
        if initials and initials <= {"T", "F"}:
            column = [cells[k] for _, cells in grid.rows]
            if set(filterfalse(is_missing, column)) == {"T", "F"}:
                for _, cells in grid.rows:
                    cells[k] = {"T": "TRUE", "F": "FALSE"}.get(cells[k], cells[k])


def settle_decimal_mark(grid: Grid, used: Sequence[int], given: str | None) -> None:
    grid.decimal = given
    semicolons = grid.delimiter == ";"
    if given is None and (semicolons or not all(_bare_text(grid.column(k), None) for k in used)):
        cells = sorted(cell for k in used for cell in _one_of_each_spelling(grid, k))
        grid.decimal = decimal_mark(cells, suspect_points=semicolons)


def _one_of_each_spelling(grid: Grid, k: int) -> list[tuple[int, str]]:
    """The first cell of each, with its row's number."""
    cells = grid.column(k)
    shapes = "\n".join(cells).translate(_ONES).split("\n")
    if len(shapes) != len(cells):  # a cell has several lines
        shapes = cells
    first = dict(zip(reversed(shapes), reversed(range(len(cells))), strict=True))
    return [(grid.rows[i][0], cells[i]) for i in first.values()]


def numbers_of(grid: Grid, k: int) -> list[Fraction | None]:
    """A value a row, or None for a cell that is no number."""
    if k not in grid.numbers:
        cells, mark = grid.column(k), grid.decimal
        values = grid.numbers[k] = []
        # In batches, so that one odd cell slows only its neighbours.
        for start in range(0, len(cells), _BATCH):
            batch = cells[start : start + _BATCH]
            values += _bare_decimals(batch, mark) or [_read(cell, mark) for cell in batch]
    return grid.numbers[k]


def _bare_decimals(cells: list[str], mark: str | None) -> Sequence[Fraction | None]:
    """What `read_number` gives, several times as fast, if the cells are all plain decimals."""
    text = _bare_text(cells, mark)
    if not text or max(map(len, cells)) > MAX_DIGITS or _LONG_EXPONENT(text.lower()):
        return []
    try:
        ratios = map(Decimal.as_integer_ratio, map(Decimal, text.split("\n")))
        tops, bottoms = zip(*ratios, strict=True)
    except (ArithmeticError, ValueError):
        return []
    return lowest_terms(tops, bottoms) if len(tops) == len(cells) else []


def _bare_text(cells: list[str], mark: str | None) -> str:
    """The cells a line each, with decimal points; nothing if they hold more than decimals do."""
    text = "\n".join(cells)
    if mark == ",":
        text = "" if "." in text else text.replace(",", ".")
    return "" if text.translate(_NO_DECIMALS) or "-\n" in text + "\n" else text


def _read(cell: str, mark: str | None) -> Fraction | None:
    if isinstance(cell, Formula) or ("/" in cell and is_date(cell)):
        return None
    try:
        return read_number(cell, mark)
    except InputError:
        return None


def drop_incomplete_rows(grid: Grid, used: Sequence[int]) -> None:
    rows = {
        i
        for k in used
        for i, value in enumerate(numbers_of(grid, k))
        if value is None and is_missing(grid.rows[i][1][k])
    }
    if len(rows) == len(grid.rows):
        raise InputError("every row has a missing value; --x can leave out the columns at fault")
    grid.drop(rows, f"left out {count(len(rows), 'row')} with a missing value: {{}}")


def read_numbers(grid: Grid, used: Sequence[int]) -> list[list[Fraction]]:
    """The columns, or an error that names the first cell at fault."""
    columns = [[v for v in numbers_of(grid, k) if v is not None] for k in used]
    if any(len(column) < len(grid.rows) for column in columns):
        faults = [(i, k) for k in used for i, v in enumerate(numbers_of(grid, k)) if v is None]
        formulas = [(i, k) for i, k in faults if isinstance(grid.rows[i][1][k], Formula)]
        raise _fault(grid, *min(formulas or faults))
    for k in used:
        if not _bare_text(grid.column(k), grid.decimal):
            _note_spellings(grid, k)
    return columns


def _fault(grid: Grid, i: int, k: int) -> InputError:
    line, cell = grid.rows[i][0], grid.rows[i][1][k]
    if isinstance(cell, Formula):
        return InputError(
            f"cell {cell} holds a formula that was never computed; recalculate the workbook in a "
            "spreadsheet program, and save it"
        )
    place, is_last = f"row {line}, column {grid.name(k)}", i + 1 == len(grid.rows)
    if is_missing(cell):
        option = "drop_missing=True, like --drop-missing," if grid.is_frame else "--drop-missing"
        shown = f" ({quoted(cell)})" if cell else ""
        hint = "; see also --footer" * (is_last and not grid.is_frame)
        return InputError(
            f"{place}: the value is missing{shown}; {option} leaves out such rows{hint}"
        )
    if is_error(cell):
        return InputError(f"{place}: the spreadsheet shows the error {cell} in place of a number")
    if is_date(cell):
        return InputError(f"{place}: {quoted(cell)} is a date or a time, not a number")
    hint = "; see --x, --header and --skip" if i == 0 else "; see --footer" * is_last
    try:
        read_number(cell, grid.decimal)
    except InputError as error:
        return InputError(f"{place}: {error}{hint}")
    raise AssertionError("the cell is a number")


def _note_spellings(grid: Grid, k: int) -> None:
    """Say how the signs around a column's numbers were read. They must agree on the unit."""
    column = f"column {grid.name(k)}"
    spelled = [cell for _, cell in sorted(_one_of_each_spelling(grid, k))]
    if any(cell.lower() in TRUTHS for cell in spelled):
        grid.note(f"read true and false in {column} as 1 and 0")
    # A data frame's own fractions are spaced.
    if ratio := next((c for c in spelled if "/" in c and not (grid.is_frame and " / " in c)), None):
        grid.note(
            f"read cells such as {ratio} in {column} as fractions; if they are dates or pairs of "
            "numbers, --x and --y name other columns"
        )
    if grid.delimiter == "\t" and (spaced := next(filter(_SPACED, spelled), None)):
        grid.note(f"read {spaced} in {column} as one number; --delimiter space makes it two")
    dressed = {cell: undress(cell) for cell in spelled}
    units = {parts.unit: cell for cell, parts in dressed.items() if parts.unit}
    if "%" in units:  # a bare 5 might be 5% or 500%
        bare = (cell for cell, parts in dressed.items() if not parts.unit)
        if odd := next((cell for cell in bare if read_number(cell, grid.decimal)), None):
            units[""] = odd
    if len(units) > 1:
        one, other, *_ = map(quoted, units.values())
        raise InputError(f"{column} mixes units: it has {one} and {other}")
    for unit in units:
        if unit == "%":
            grid.note(f"read the percentages in {column} as fractions, so that 5% is 1/20")
        else:
            grid.note(f"read {column} without its currency sign, {unit}")
    if debit := next((cell for cell, parts in dressed.items() if parts.debit), None):
        grid.note(f"read numbers such as {debit} in {column} as negative")
