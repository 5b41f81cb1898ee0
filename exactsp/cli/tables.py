"""The options for reading a table."""

from argparse import ArgumentParser, Namespace
from dataclasses import fields
from typing import TYPE_CHECKING

from exactsp.core.errors import InputError

if TYPE_CHECKING:
    from exactsp.formats.tables import Table


def add_table_options(parser: ArgumentParser) -> None:
    table = parser.add_argument_group("reading a table").add_argument
    table("--y", metavar="COL", help="a name, or a number from 1 (default: the last column)")
    table("--x", metavar="COL,COL", help="default: all other columns of numbers")
    table("--delimiter", metavar="C", help="a character, tab or space (default: detected)")
    table("--decimal", metavar="MARK", help=". or , (default: detected)")
    table("--encoding", help="default: UTF-8, UTF-16 or Windows-1252, as detected")
    table("--sheet", help="the sheet of a workbook")
    table("--header", choices=("yes", "no"), help="is the first row names? (default: detected)")
    table("--skip", type=int, metavar="N", help="pass over the first N lines (default: detected)")
    table(
        "--footer",
        type=int,
        metavar="N",
        help="leave out the last N rows; 0 keeps rows of totals (default: detected)",
    )
    table("--drop-missing", action="store_true", help="leave out rows with a missing value")


def given_table(o: Namespace) -> "Table | None":
    from exactsp.formats.tables import Options, read_columns

    if o.data is None:
        if o.x is not None or o.y is not None:
            raise InputError("--x and --y name columns of --data; points go in --points")
        return None
    need_y = o.command in ("fit", "audit") or (o.command == "replay" and o.truth is None)
    given = {field.name: getattr(o, field.name) for field in fields(Options)}
    given["header"] = None if o.header is None else o.header == "yes"
    return read_columns(o.data, Options(**given), need_y)
