import io
import tracemalloc
import zipfile
from datetime import date

import openpyxl
import pytest
from openpyxl.styles import Font
from openpyxl.xml.constants import SHEET_MAIN_NS

from exactsp import InputError

ROWS = [["x", "y"], [0, 0], [1, 1], [2, 2]]
AGENTS = [(0, 0), (1, 1), (2, 2)]


def saved(rows, change=None, edits=()):
    """A workbook, with `edits` made to the XML of its parts."""
    book, buffer, edited = openpyxl.Workbook(), io.BytesIO(), io.BytesIO()
    for row in rows:
        book.active.append(row)
    if change:
        change(book.active)
    book.save(buffer)
    with zipfile.ZipFile(buffer) as source, zipfile.ZipFile(edited, "w") as target:
        for name in source.namelist():
            part = source.read(name).replace(b" />", b"/>").replace(b"<v></v>", b"<v/>")
            for old, new in edits:
                part = part.replace(old, new)
            target.writestr(name, part)
    return edited.getvalue()


@pytest.mark.parametrize("stored", [b"<v/>", b"", b"<v>0</v>"], ids=["openpyxl", "none", "zero"])
def test_an_uncomputed_formula_is_an_error(stored, agents):
    with pytest.raises(InputError, match="cell A5 holds a formula that was never computed"):
        agents(saved([*ROWS, ["=A4+1", "=B4*50"]], edits=[(b"<v/>", stored)]))


def test_one_result_does_not_vouch_for_other_formulas(agents):
    edits = [(b"<f>7</f><v/>", b"<f>7</f><v>7</v>"), (b"<v/>", b"<v>0</v>")]
    with pytest.raises(InputError, match="cell B5 holds a formula"):
        agents(saved([*ROWS, ["=7", "=B4*50"]], edits=edits))


@pytest.mark.parametrize(
    ("rows", "cell"),
    [
        ([["n", "x", "y"], ["A", 1, 2], ["B", 3, 5], ["Total", 4, "=C2+C3"]], "C4"),
        ([["x", '="y"'], *ROWS[1:]], "B1"),
    ],
)
def test_an_uncomputed_total_or_name(rows, cell, agents):
    with pytest.raises(InputError, match=f"cell {cell} holds a formula"):
        agents(saved(rows))


def test_hidden_columns_and_rows(agents):
    def hide(sheet):
        sheet.column_dimensions.group("C", "D", hidden=True)
        sheet.row_dimensions[3].hidden = True

    book = saved([["x", "y", "old", "scratch"], [0, 0, 1, 9], [1, 1, 3, 1], [2, 2, 2, 4]], hide)
    found, notes = agents(book)
    assert found == AGENTS and "row 3" in notes
    assert "column old is hidden" in notes and "column scratch is hidden" in notes
    found, notes = agents(book, y="scratch")
    assert found[0] == (0, 0, 9) and "scratch is hidden in the sheet, and was used" in notes


def test_the_strict_dialect(agents):
    edits = [
        (b"schemas.openxmlformats.org/%s/2006" % part, b"purl.oclc.org/ooxml/%s" % part)
        for part in (b"spreadsheetml", b"officeDocument")
    ]
    rows = [["day", "x", "y"], *([date(2024, 1, 1 + x), x, y] for x, y in AGENTS)]
    assert agents(saved(rows, edits=edits)) == (AGENTS, "left out column day, which holds dates")


@pytest.mark.parametrize(
    ("number", "is_date"), [(14, True), (31, True), (57, True), (71, True), (81, True), (60, False)]
)
def test_built_in_date_formats(number, is_date, read):
    def style(sheet):
        for line in "234":
            sheet[f"A{line}"].number_format = "mm-dd-yy"

    rows = [["day", "x", "y"], *([45000 + x, x, y] for x, y in AGENTS)]
    book = saved(rows, style, [(b'numFmtId="14"', b'numFmtId="%d"' % number)])
    assert read(book).columns == (("x",) if is_date else ("day", "x"))


def with_shared_strings(strings):
    link = b'<Relationship Id="s" Type="x/sharedStrings" Target="s.xml"/><Relationship '
    edits = [(b't="n"><v>1</v></c></row>', b't="s"><v>1</v></c></row>'), (b"<Relationship ", link)]
    buffer = io.BytesIO(saved(ROWS, edits=edits))
    with zipfile.ZipFile(buffer, "a", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/s.xml", f'<sst xmlns="{SHEET_MAIN_NS}">{strings}</sst>')
    return buffer.getvalue()


def test_shared_strings(agents):
    runs = "<si><t/></si><si><r><t>1</t></r><r><t>5</t></r><rPh><t>9</t></rPh></si>"
    assert agents(with_shared_strings(runs))[0][1] == (1, 15)


def test_a_small_workbook_may_not_unpack_to_a_huge_one(read):
    with pytest.raises(InputError, match=r"unpacks to 21,.* past the limit of 20,000,000"):
        read(with_shared_strings(f"<si><t>{'a' * 21_000_000}</t></si>"))


def test_a_whole_column_of_uncomputed_formulas(agents):
    book = saved([["x", "y", "z"], [1, 2, "=A2"], [2, 4, "=A3"]])
    with pytest.raises(InputError, match="cell C2"):
        agents(book)
    assert agents(book, x="x", y="y")[0] == [(1, 2), (2, 4)]


def test_a_computed_formula_is_its_result(agents):
    rows = [*ROWS, [7, "=A5"]]
    assert agents(saved(rows, edits=[(b"<v/>", b"<v>7</v>")]))[0][-1] == (7, 7)
    zero = [(b"<v/>", b"<v>0</v>"), (b'fullCalcOnLoad="1"', b"")]
    assert agents(saved(rows, edits=zero))[0][-1] == (7, 0)
    empty_text = [(b'<c r="A5">', b'<c r="A5" t="str">')]
    assert agents(saved([*ROWS, ['=""']], edits=empty_text))[0] == AGENTS


def test_formatting_and_far_notes_cost_no_memory(agents):
    def style(sheet):
        sheet["XFD1"].font = sheet["A1000000"].font = Font(bold=True)
        sheet["XFD3"] = "checked"

    book = saved(ROWS, style)
    tracemalloc.start()
    found, peak = agents(book)[0], tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert found == AGENTS and peak < 10_000_000


def test_cells_that_do_not_state_their_place(agents):
    edits = [(f' r="{column}{row}"'.encode(), b"") for column in ("", "A", "B") for row in "1234"]
    assert agents(saved(ROWS, edits=edits))[0] == AGENTS


def test_notes_beside_the_table(agents):
    book = saved([ROWS[0], [0, 0, None, "slope", 1], [1, 1, None, "offset", "=B2"], ROWS[3]])
    for options in ({}, {"x": "x", "y": "y"}):
        found, notes = agents(book, **options)
        assert found == AGENTS and "beside" in notes


def test_dates_and_booleans(agents):
    rows = [["day", "g", "y"], [date(2024, 1, 1), True, 5], [date(2024, 1, 2), False, 3]]
    found, notes = agents(saved(rows))
    assert found == [(1, 5), (0, 3)] and "column day, which holds dates" in notes


def test_a_stray_date(agents):
    def style(sheet):
        sheet["B3"].number_format = "yyyy-mm-dd"

    found, notes = agents(saved(ROWS, style))
    assert found == AGENTS and "cell B3" in notes
    with pytest.raises(InputError, match=r"row 5, column y: '2024-05-01.* is a date"):
        agents(saved([*ROWS, [3, date(2024, 5, 1)]]))  # what a spreadsheet makes of a typed 1.5


@pytest.mark.parametrize(
    ("member", "kind"),
    [("data.csv", "zip archive"), ("xl/workbook.bin", r"\.xlsb"), ("a.npy", "NumPy")],
)
def test_other_archives(member, kind, read):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        archive.writestr(member, "")
    with pytest.raises(InputError, match=kind):
        read(buffer.getvalue())
