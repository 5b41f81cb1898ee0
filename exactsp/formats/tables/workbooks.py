"""The cells of an .xlsx workbook, in either dialect of Office Open XML.

openpyxl's own reader knows one dialect, pads rows out to the last formatted cell, and does not
tell an uncomputed formula from an empty cell.
"""

import io
import posixpath
import re
import zipfile
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cache
from typing import Any
from xml.etree.ElementTree import Element, XMLPullParser, fromstring

from openpyxl.styles.numbers import is_date_format
from openpyxl.utils import column_index_from_string, get_column_letter
from openpyxl.utils.datetime import MAC_EPOCH, WINDOWS_EPOCH, from_excel

from exactsp.core.errors import InputError, unknown_name
from exactsp.formats.tables.cells import Formula, is_number
from exactsp.formats.tables.foreign import refuse_archive
from exactsp.formats.tables.grid import MAX_ROWS, Grid, row_numbers, too_long

MAX_CELLS = 100_000_000
#: A workbook may unpack to 50 times its size, but always to the first of these, and never past
#: the second.
UNPACKED_BYTES = 20_000_000, 1_000_000_000

# These hold only formatting. They can go unparsed where what follows states its own place.
_EMPTY_CELL = re.compile(rb'<c r="[^<>]*/>(?=<c r="|</row>)')
_EMPTY_ROW = re.compile(rb'<row r="[^<>]*(?:/>|></row>)(?=<row r=")')
#: The built-in formats of dates and times: Western, East Asian and Thai.
_DATE_FORMATS = {*range(14, 23), *range(45, 48), *range(27, 37), *range(50, 59), *range(71, 82)}
#: A count of days below this is a date before 1955.
_EARLY = 20_000
_YES = ("1", "true")


@dataclass
class _Sheet:
    rows: dict[int, list[str]] = field(default_factory=dict)
    #: The cells whose number is shown as a date or a time, by row number and position.
    dates: list[tuple[int, int]] = field(default_factory=list)
    hidden_rows: list[int] = field(default_factory=list)
    hidden_columns: set[int] = field(default_factory=set)
    notes: list[str] = field(default_factory=list)

    def holds(self, kind: type[str]) -> bool:
        """Whether it has a number that is stored (`str`) or yet to be computed (`Formula`)."""
        return any(type(c) is kind and is_number(c) for row in self.rows.values() for c in row)


def workbook_grid(data: bytes, name: str | None, skip: int) -> Grid:
    try:
        sheets = _Workbook(data).sheets(name)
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
    sheet = sheets[titles[0]] if titles else _Sheet()
    rows = sorted(row for row in sheet.rows.items() if row[0] > skip)
    grid = Grid(rows, notes=sheet.notes, hidden=sheet.hidden_columns)
    if titles and sum(bool(sheet.rows) for sheet in sheets.values()) > 1:
        grid.note(f"read sheet {titles[0]}, the only one that holds numbers")
    if hidden := [line for line in sheet.hidden_rows if line > skip]:
        grid.note(f"read {row_numbers(hidden)} like the others, though hidden in the sheet")
    return grid


class _Workbook:
    def __init__(self, data: bytes) -> None:
        self.archive = zipfile.ZipFile(io.BytesIO(data))
        refuse_archive(self.archive.namelist())
        limit = min(max(50 * len(data), UNPACKED_BYTES[0]), UNPACKED_BYTES[1])
        if (size := sum(part.file_size for part in self.archive.infolist())) > limit:
            raise InputError(
                f"the workbook unpacks to {size:,} bytes, past the limit of {limit:,} for a file "
                "of its size; save the table as CSV"
            )
        path = self._links("")["officeDocument"]
        self.book, self.parts = self._xml(path), self._links(path)
        #: What each tag starts with, in this dialect.
        self.ns = self.book.tag.removesuffix("workbook")
        self.strings = list(map(self._words, self._elements(self.parts.get("sharedStrings"), "si")))
        styles = self._xml(self.parts["styles"]) if "styles" in self.parts else Element("")
        formats = dict.fromkeys(map(str, _DATE_FORMATS), True)
        for own in styles.iterfind("{*}numFmts/*"):
            formats[own.attrib["numFmtId"]] = is_date_format(own.get("formatCode"))
        shown = (style.get("numFmtId", "0") for style in styles.iterfind("{*}cellXfs/*"))
        self.date_styles = {str(k) for k, number in enumerate(shown) if formats.get(number)}
        settings = {key: value for part in self.book for key, value in part.items()}
        self.epoch = MAC_EPOCH if settings.get("date1904") in _YES else WINDOWS_EPOCH
        #: Whether its writer left the formulas for the next reader to compute.
        self.stale = settings.get("fullCalcOnLoad") in _YES or settings.get("calcOnSave") == "0"

    def _xml(self, path: str) -> Element:
        return fromstring(self.archive.read(path))

    def _links(self, path: str) -> dict[str, str]:
        """The paths of the parts that a part refers to, by id and by kind."""
        folder, name = posixpath.split(path)
        return {
            key: posixpath.normpath(posixpath.join("/", folder, link.attrib["Target"]))[1:]
            for link in self._xml(posixpath.join(folder, "_rels", f"{name}.rels"))
            for key in (link.attrib["Id"], posixpath.basename(link.attrib["Type"]))
        }

    def _elements(self, path: str | None, *names: str) -> Iterator[Element]:
        """Those with these names, each forgotten once it has been read."""
        if path not in self.archive.namelist():
            return
        parser: Any = XMLPullParser()
        tags = {self.ns + name for name in names}
        with self.archive.open(path) as file:
            while chunk := file.read(1 << 16):
                parser.feed(_EMPTY_ROW.sub(b"", _EMPTY_CELL.sub(b"", chunk)))
                for _, element in parser.read_events():
                    if element.tag in tags:
                        yield element
                        element.clear()
        parser.close()

    def sheets(self, name: str | None) -> dict[str, _Sheet]:
        """The sheet of this name, or else all of them."""
        links = {
            sheet.attrib["name"]: link
            for sheet in self.book.iterfind("{*}sheets/*")
            for key, link in sheet.items()
            if key.endswith("}id") and link
        }
        if name is not None and name not in links:
            raise unknown_name("sheet", name, links)
        return {t: self._sheet(self.parts[link]) for t, link in links.items() if name in (None, t)}

    def _sheet(self, path: str) -> _Sheet:
        sheet, line, size = _Sheet(), 0, 0
        for element in self._elements(path, "col", "row"):
            hidden = element.get("hidden") in _YES or element.get("width", element.get("ht")) == "0"
            if element.tag.endswith("col"):
                first, last = (min(int(element.attrib[end]), 1 << 15) for end in ("min", "max"))
                sheet.hidden_columns.update(range(first - 1, last) if hidden else ())
                continue
            line = int(float(element.get("r") or line + 1))
            if cells := self._cells(element, line, sheet):
                sheet.rows[line], size = cells, size + len(cells)
                sheet.hidden_rows += [line] * hidden
            if len(sheet.rows) > MAX_ROWS + 100:
                raise too_long()
            if size > MAX_CELLS:
                raise InputError(f"a sheet is past the limit of {MAX_CELLS:,} cells")
        _show_dates(sheet, self.epoch)
        return sheet

    def _cells(self, row: Element, line: int, sheet: _Sheet) -> list[str]:
        """Up to the last that holds anything."""
        cells: list[str] = []
        k, formula, value = -1, self.ns + "f", self.ns + "v"
        for cell in row:
            address, kind = cell.get("r"), cell.get("t", "n")
            k = _position(address.rstrip("0123456789")) if address else k + 1
            text = self._text(cell, kind, (cell.findtext(value) or "").strip())
            # Empty text is a result. The 0 that XlsxWriter stores for every formula is none.
            is_blank = not text and (kind == "n" or cell.find(value) is None)
            if cell.find(formula) is not None and (is_blank or (self.stale and text == "0")):
                text = Formula(_address(line, k))
            elif cell.get("s", "0") in self.date_styles and text and kind == "n":
                sheet.dates.append((line, k))
            if text:
                cells += [""] * (k + 1 - len(cells))
                cells[k] = text
        return cells

    def _text(self, cell: Element, kind: str, stored: str) -> str:
        if kind == "inlineStr":
            return "".join(map(self._words, cell.iterfind(self.ns + "is")))
        if stored and kind == "n":  # the shortest decimal that gives the same float
            return stored if stored.lstrip("-").isdigit() else repr(float(stored))
        if stored and kind == "s":
            return self.strings[int(stored)]
        return {"0": "FALSE", "1": "TRUE"}.get(stored, stored) if kind == "b" else stored

    def _words(self, text: Element) -> str:
        """Plain or in runs of several fonts, and without a guide to its pronunciation."""
        runs = (text, *text.findall(self.ns + "r"))
        return "".join(run.findtext(self.ns + "t", "") for run in runs).strip()


def _show_dates(sheet: _Sheet, epoch: Any) -> None:
    """Write dates as dates. A small number among plain ones only has the wrong format."""
    dates = Counter(k for _, k in sheet.dates)
    numbers = {
        k: sum(k < len(row) and is_number(row[k]) for row in sheet.rows.values()) for k in dates
    }
    strays = []
    for line, k in sheet.dates:
        days = float(sheet.rows[line][k])
        if 0 <= days < 2_900_000 and (days >= _EARLY or 2 * dates[k] > numbers[k]):
            sheet.rows[line][k] = str(from_excel(days, epoch))
        else:
            strays.append(_address(line, k))
    if strays:
        cells = strays[0] + f" and {len(strays) - 1:,} more" * (len(strays) > 1)
        sheet.notes.append(f"read cell {cells} as the number stored, though it is shown as a date")


@cache
def _position(letters: str) -> int:
    return int(column_index_from_string(letters)) - 1


def _address(line: int, k: int) -> str:
    return f"{get_column_letter(k + 1)}{line}"
