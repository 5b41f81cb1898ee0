"""Data sets from tables as people save them. Each guess adds a note.

A source becomes a `Grid` of text cells. Small steps then narrow it to the agents, and last the
chosen columns are read as numbers.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from exactsp.core.bulk import no_collections
from exactsp.core.data import Index, Points, Profile, indexes_of
from exactsp.core.errors import InputError, look_up, printable
from exactsp.core.numbers import is_frame, whole
from exactsp.formats.tables import header as headers
from exactsp.formats.tables import margins, sources, summaries, values
from exactsp.formats.tables.cells import name_key
from exactsp.formats.tables.columns import choose_columns
from exactsp.formats.tables.grid import Grid


@dataclass(frozen=True)
class Table:
    x: Points
    y: Profile
    #: The names of the x columns.
    columns: tuple[str, ...]
    #: What was left out or guessed.
    notes: tuple[str, ...]
    #: The name of the y column.
    response: str | None = None
    #: The index of the data frame that it came from, as `require_same_order` reads it.
    _indexes: dict[str, Index] = field(default_factory=dict, repr=False, compare=False)


def read_table(
    source: Any,
    y: str | int | None = None,
    x: str | Sequence[str | int] | None = None,
    *,
    delimiter: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
    header: bool | None = None,
    skip: int = 0,
    footer: int | None = None,
    drop_missing: bool = False,
) -> Table:
    """Read a CSV, TSV, space-separated or xlsx file, "-" for standard input, or a data frame.

    Columns go by name, in any letter case, or by number from 1. By default y is the last column
    and x is all the others, leaving out labels and row numbers.
    """
    top = whole(skip, "--skip") or None  # with none to skip, a title is looked for
    options = Options(y, x, delimiter, decimal, encoding, sheet, header, top, footer, drop_missing)
    return read_columns(source, options, need_y=True)


@dataclass(frozen=True)
class Options:
    """The arguments of `read_table`, which are also the flags of the command line."""

    y: str | int | None
    x: str | Sequence[str | int] | None
    delimiter: str | None
    decimal: str | None
    encoding: str | None
    sheet: str | None
    header: bool | None
    skip: int | None
    footer: int | None
    drop_missing: bool

    def __post_init__(self) -> None:
        if self.decimal is not None:
            look_up("decimal mark", self.decimal, dict.fromkeys(".,"))
        whole(self.skip or 0, "--skip")
        whole(self.footer or 0, "--footer")

    @property
    def named(self) -> set[str]:
        """Whatever may be the name of a column that was asked for."""
        xs = self.x if isinstance(self.x, list | tuple) else [self.x, *str(self.x or "").split(",")]
        return {name_key(name) for name in (self.y, *xs) if isinstance(name, str)} - {""}


def read_columns(source: Any, options: Options, need_y: bool) -> Table:
    """Without `need_y`, a table whose x columns are named needs no other."""
    try:
        with no_collections():
            return _table(source, options, need_y or options.x is None)
    except InputError as error:
        name = "the data frame" if is_frame(source) else source
        name = "standard input" if name == "-" else name
        raise InputError(printable(f"{name}: {error}")) from None


def _body(source: Any, o: Options) -> Grid:
    """The header and the rows under it."""
    if is_frame(source):
        return sources.frame_grid(source)
    grid = sources.file_grid(source, o.delimiter, o.encoding, o.sheet, int(o.skip or 0))
    margins.drop_rules(grid)
    margins.drop_side_block(grid, o.named)
    headers.take_header(grid, o.header, o.named, titled=o.skip is None)
    margins.drop_comments(grid)
    return grid


def _table(source: Any, o: Options, need_y: bool) -> Table:
    grid = _body(source, o)
    if o.header is None:
        headers.drop_units(grid)
    lines = [line for line, _ in grid.rows]
    if o.footer is None:
        margins.drop_closing_text(grid)
    else:
        grid.drop(range(len(lines))[::-1][: int(o.footer)], "left out {}, as --footer asks")
    margins.make_rectangle(grid)
    values.spell_out_truths(grid)
    xs, y = choose_columns(grid, o.y, o.x, need_y)
    used = xs if y is None else [*xs, y]
    values.settle_decimal_mark(grid, used, o.decimal)
    if o.footer is None and used:
        summaries.drop_summaries(grid, used, lines)
    if o.drop_missing:
        values.drop_incomplete_rows(grid, used)
    numbers = values.read_numbers(grid, used)
    return Table(
        x=tuple(zip(*numbers[: len(xs)], strict=True)) if xs else ((),) * len(grid.rows),
        y=() if y is None else tuple(numbers[-1]),
        columns=tuple(map(grid.title, xs)),
        notes=tuple(map(printable, grid.notes)),
        response=None if y is None else grid.title(y),
        _indexes=indexes_of(source),
    )
