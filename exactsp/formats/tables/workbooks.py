"""The cells of an .xlsx workbook.

openpyxl reads the workbook's parts, but the sheets are read here. Its own rows are padded out to
the last formatted cell, and do not tell an uncomputed formula from an empty cell.
"""

import io
import re
import warnings
import zipfile
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cache
from typing import IO, Any
from xml.etree.ElementTree import Element, XMLPullParser, fromstring

from openpyxl.reader.excel import ExcelReader
from openpyxl.styles.stylesheet import Stylesheet
from openpyxl.utils import column_index_from_string, get_column_letter
from openpyxl.utils.datetime import from_excel
from openpyxl.xml.constants import ARC_STYLE, SHEET_MAIN_NS

from exactsp.core.errors import InputError, unknown_name
from exactsp.formats.tables.cells import Formula, is_number
from exactsp.formats.tables.foreign import refuse_archive
from exactsp.formats.tables.grid import MAX_ROWS, Grid, too_long

MAX_CELLS = 100_000_000

_ROW, _VALUE, _FORMULA, _TEXT, _RUN, _INLINE, _CALCULATION = (
    f"{{{SHEET_MAIN_NS}}}{tag}" for tag in ("row", "v", "f", "t", "r", "is", "calcPr")
)
# These hold only formatting. They can go unparsed where what follows states its own place.
_EMPTY_CELL = re.compile(rb'<c r="[^<>]*/>(?=<c r="|</row>)')
_EMPTY_ROW = re.compile(rb'<row r="[^<>]*(?:/>|></row>)(?=<row r=")')
#: A count of days below this is a date before 1955.
_EARLY = 20_000

#: A row's number, from 1, and a column's position, from 0.
Place = tuple[int, int]


@dataclass
class _Sheet:
    rows: dict[int, list[str]] = field(default_factory=dict)
    #: The cells whose number is shown as a date or a time.
    dates: list[Place] = field(default_factory=list)
    formulas: list[Place] = field(default_factory=list)

    def holds(self, kind: type[str]) -> bool:
        """Whether it has a number that is stored (`str`) or yet to be computed (`Formula`)."""
        return any(type(c) is kind and is_number(c) for row in self.rows.values() for c in row)


def workbook_grid(data: bytes, name: str | None, skip: int) -> Grid:
    try:
        refuse_archive(zipfile.ZipFile(io.BytesIO(data)).namelist())
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions, which are not read
            sheets, notes = _Workbook(data).sheets(name)
    except (InputError, MemoryError):
        raise
    except Exception:
        raise InputError("it is not a readable .xlsx workbook; it may be damaged") from None
    titles = [title for title, sheet in sheets.items() if sheet.holds(str)]
    titles = titles or [title for title, sheet in sheets.items() if sheet.holds(Formula)]
    if len(titles) > 1:
        raise InputError(
            f"several sheets hold numbers ({', '.join(titles)}); name one with --sheet"
        )
    if not titles:
        return Grid([])
    rows = sorted(row for row in sheets[titles[0]].rows.items() if row[0] > skip)
    grid = Grid(rows, notes=notes[titles[0]])
    if sum(bool(sheet.rows) for sheet in sheets.values()) > 1:
        grid.note(f"read sheet {titles[0]}, the only one that holds numbers")
    return grid


class _Workbook:
    def __init__(self, data: bytes) -> None:
        self.parts = ExcelReader(io.BytesIO(data), read_only=True, keep_links=False)
        self.parts.read_manifest()
        self.parts.read_strings()
        self.parts.read_workbook()
        self.date_styles: set[str] = set()
        if ARC_STYLE in self.parts.valid_files:
            self.date_styles = set(
                map(str, Stylesheet.from_tree(self._xml(ARC_STYLE)).date_formats)
            )
        calculation = self._xml(self.parts.parser.workbook_part_name).find(_CALCULATION)
        #: Whether its writer left the formulas for the next reader to compute.
        self.stale = calculation is not None and calculation.get("fullCalcOnLoad") in ("1", "true")

    def _xml(self, path: str) -> Element:
        return fromstring(self.parts.archive.read(path))

    def sheets(self, name: str | None) -> tuple[dict[str, _Sheet], dict[str, list[str]]]:
        """The sheet of this name or else all of them, and the notes on each."""
        paths = {sheet.name: link.target for sheet, link in self.parts.parser.find_sheets()}
        if name is not None and name not in paths:
            raise unknown_name("sheet", name, paths)
        sheets = {
            title: self._sheet(path) for title, path in paths.items() if name in (None, title)
        }
        return sheets, {title: _show_dates(s, self.parts.wb.epoch) for title, s in sheets.items()}

    def _sheet(self, path: str) -> _Sheet:
        sheet, line, size = _Sheet(), 0, 0
        with self.parts.archive.open(path) as file:
            for row in _row_elements(file):
                line = int(float(row.get("r") or line + 1))
                if cells := self._cells(row, line, sheet):
                    sheet.rows[line], size = cells, size + len(cells)
                if len(sheet.rows) > MAX_ROWS + 100:
                    raise too_long()
                if size > MAX_CELLS:
                    raise InputError(f"a sheet is past the limit of {MAX_CELLS:,} cells")
        # XlsxWriter, which pandas uses, stores 0 as the result of every formula.
        if self.stale and all(sheet.rows[line][k] == "0" for line, k in sheet.formulas):
            for line, k in sheet.formulas:
                sheet.rows[line][k] = Formula(_address(line, k))
        return sheet

    def _cells(self, row: Element, line: int, sheet: _Sheet) -> list[str]:
        """Up to the last that holds anything."""
        cells: list[str] = []
        k = -1
        for cell in row:
            address, kind = cell.get("r"), cell.get("t", "n")
            k = _position(address.rstrip("0123456789")) if address else k + 1
            text = self._text(cell, kind)
            if cell.get("s", "0") in self.date_styles and text and kind == "n":
                sheet.dates.append((line, k))
            if cell.find(_FORMULA) is not None:
                if text:
                    sheet.formulas.append((line, k))
                elif kind == "n" or cell.find(_VALUE) is None:  # or else its result is empty text
                    text = Formula(_address(line, k))
            if text:
                cells += [""] * (k + 1 - len(cells))
                cells[k] = text
        return cells

    def _text(self, cell: Element, kind: str) -> str:
        if kind == "inlineStr":
            runs = cell.findall(f"{_INLINE}/{_TEXT}") + cell.findall(f"{_INLINE}/{_RUN}/{_TEXT}")
            return "".join(run.text or "" for run in runs).strip()
        stored = (cell.findtext(_VALUE) or "").strip()
        if stored and kind == "n":  # the shortest decimal that gives the same float
            return stored if stored.lstrip("-").isdigit() else repr(float(stored))
        if stored and kind == "s":
            return str(self.parts.shared_strings[int(stored)]).strip()
        return {"0": "FALSE", "1": "TRUE"}.get(stored, stored) if kind == "b" else stored


def _row_elements(file: IO[bytes]) -> Iterator[Element]:
    parser: Any = XMLPullParser()
    while chunk := file.read(1 << 16):
        parser.feed(_EMPTY_ROW.sub(b"", _EMPTY_CELL.sub(b"", chunk)))
        for _, element in parser.read_events():
            if element.tag == _ROW:
                yield element
                element.clear()
    parser.close()


def _show_dates(sheet: _Sheet, epoch: Any) -> list[str]:
    """Write dates as dates. A small number among plain ones only has the wrong format."""
    dates = Counter(k for _, k in sheet.dates)
    numbers = {
        k: sum(k < len(row) and is_number(row[k]) for row in sheet.rows.values()) for k in dates
    }
    strays = []
    for line, k in sheet.dates:
        if isinstance(sheet.rows[line][k], Formula):
            continue
        days = float(sheet.rows[line][k])
        if 0 <= days < 2_900_000 and (days >= _EARLY or 2 * dates[k] > numbers[k]):
            sheet.rows[line][k] = str(from_excel(days, epoch))
        else:
            strays.append(_address(line, k))
    if not strays:
        return []
    more = f" and {len(strays) - 1:,} more" * (len(strays) > 1)
    return [f"read cell {strays[0]}{more} as the number stored, though it is shown as a date"]


@cache
def _position(letters: str) -> int:
    return int(column_index_from_string(letters)) - 1


def _address(line: int, k: int) -> str:
    return f"{get_column_letter(k + 1)}{line}"
