import io
from fractions import Fraction as F

import openpyxl
import pytest

from exactsp import InputError, read_table
from exactsp.formats.tables import grid, text

CLEAN = "size,price\n1,1.9\n2,-0.5\n4,1234.5\n"
X, Y = ((1,), (2,), (4,)), (F(19, 10), F(-1, 2), F(2469, 2))


def workbook(*sheets):
    book, buffer = openpyxl.Workbook(), io.BytesIO()
    for rows in sheets:
        sheet = book.create_sheet(f"S{len(book.worksheets)}")
        for row in rows:
            sheet.append(row)
    book.save(buffer)
    return buffer.getvalue()


SHEET = [["Prices"], [], ["size", "price"], [1, 1.9], [2, "-1/2"], [4, 1234.5]]
SAME = {
    "clean": CLEAN,
    "tabs": CLEAN.replace(",", "\t"),
    "spaces": CLEAN.replace(",", "   "),
    "spaces, and a tab before a name": 'size price shop\n1  1.9\t"A b"\n2  -.5\tc\n4 1234.5\td\n',
    "tabs in some rows": "size price\n1\t1.9\n2 -0.5\n4 \t 1234.5\n",
    "spaces and tabs alike in every row": "id size\tprice\n7 1\t1.9\n8 2\t-0.5\n9 4\t1234.5\n",
    "a label set apart by spaces": "shop  size\tprice\nA  1\t1.9\nB  2\t-0.5\nC  4\t1234.5\n",
    "mixed, and a source": "size price\n1\t1.9\n2 -0.5\n4\t1234.5\nSource: book 3 page 12\n",
    "tabs, spaced cells": "the shop\tsize\tprice\nA 1\t1\t1.9\nA 2\t2\t-.5\nB 1\t4\t1234.5\n",
    "prose": "size,price,note\n1,1.9,won 5 of 7\n2,-0.5,ran 1 2 3 4 5\n4,1234.5,had 8 9 or 1 0\n",
    "bars": CLEAN.replace(",", "|"),
    "windows lines": CLEAN.replace("\n", "\r\n"),
    "old mac lines": CLEAN.replace("\n", "\r"),
    **{
        name: CLEAN.encode(name)
        for name in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32")
    },
    "code page": CLEAN.replace("size", "Größe").encode("cp1252"),
    "decimal commas": CLEAN.replace(",", ";").replace(".", ","),
    "spaces and decimal commas": CLEAN.replace(",", " ").replace(".", ","),
    "quoted decimal commas": 'size,price\n1,"1,9"\n2,"-0,5"\n4,"1.234,5"\n',
    "thousands": CLEAN.replace("1234.5", '"1,234.5"'),
    "spaced thousands": "size;price\n1;1,9\n2;-0,5\n4;1\u00a0234,5\n",
    "declared delimiter": "sep=;\n" + CLEAN.replace(",", ";"),
    "title": "Prices in 2024\n" + CLEAN,
    "padded title": "Prices,\n,\n" + CLEAN,
    "title as wide as the table": "Prices, by size\n\n" + CLEAN,
    "title over spaces": "Table 1: prices by size\n" + CLEAN.replace(",", " "),
    "comment": "# from the survey, page 3\n" + CLEAN,
    "no header": CLEAN.partition("\n")[2],
    "empty rows": "\n" + CLEAN.replace("\n", "\n\n,\n"),
    "stray spaces": CLEAN.replace(",", " ,  ").replace("\n", " \n "),
    "trailing delimiters": CLEAN.replace("\n", ",\n"),
    "labels": 'name,size,price,note\nNew York,1,1.9,ok\n"B, C",2,-0.5,\nD4,4,1234.5,"two\nlines"\n',
    "saved index": ",size,price\n0,1,1.9\n1,2,-0.5\n2,4,1234.5\n",
    "spellings": "size,price\n+1,19/10\n2.,\u2212.5\n4E0,1.2345e+3\n",
    "single quotes": CLEAN.replace("size,price", "'size','price'"),
    "full-width digits": CLEAN.replace("1.9", "\uff11\uff0e\uff19"),
    "code fence": f"```csv\n{CLEAN}```\n",
    "workbook": workbook(SHEET, [["notes"]]),
}


@pytest.mark.parametrize("name", SAME)
def test_the_same_table(name, read):
    table = read(SAME[name])
    assert (table.x, table.y) == (X, Y)


def test_what_is_passed_over_is_noted(read):
    assert read(CLEAN).notes == ()
    assert "--encoding" in read(SAME["code page"]).notes[0]
    assert "sheet S1" in read(SAME["workbook"]).notes[0]
    assert "title" in read(SAME["title"]).notes[0]
    assert [note.split()[3] for note in read(SAME["labels"]).notes] == ["name,", "note,"]


def test_choosing_columns(read):
    assert read(CLEAN, " SIZE ").y == read(CLEAN, 1).y == read(CLEAN, x="Price").y == (1, 2, 4)
    assert read(CLEAN, x="").x == ((), (), ())
    assert read("a,b,c\n1,,3\n", x="a").y == (3,)
    assert read(CLEAN.replace("size", "цена").encode("cp1251"), "ЦЕНА", encoding="cp1251").y == (
        1,
        2,
        4,
    )


@pytest.mark.parametrize(
    ("content", "options", "y"),
    [
        ("x;y\n1;1,234\n", {"decimal": ","}, [F(1234, 1000)]),
        ("x;y\n1;1,234\n", {"decimal": "."}, [1234]),
        ("x;y\n1;1,234\n2;0,5\n", {}, [F(1234, 1000), F(1, 2)]),
        ("x,y\n1,1.234\n", {}, [F(1234, 1000)]),
        ("y\n1,5\n2,5\n", {"delimiter": ";"}, [F(3, 2), F(5, 2)]),
        ("x,2020\n1,2\n", {"header": True}, [2]),
        ("1,2\nx,y\n3,4\n", {"skip": 1}, [4]),
        (workbook(SHEET, [[1, 7]]), {"sheet": "S2"}, [7]),
    ],
    ids=range(8),
)
def test_options_settle_doubts(content, options, y, read):
    assert list(read(content, **options).y) == y


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("x;y\n1;1,234\n", "row 2: '1,234' is ambiguous.*--decimal"),
        ("x;y\n1;1.234\n", "ambiguous"),
        ('x,y\n1,"1,234"\n', "ambiguous"),
        ("x;y\n1;1,5\n2;2.5\n", "decimal marks differ"),
        ("y\n1,5\n2,5\n", "ragged.*--delimiter"),
        ("x,y\n1,2\n3\n4,5\n", "ragged: row 3"),
        ("x,y\n1,2\n3,4,5\n6,7\n", "ragged: row 3"),
        ("1\n3,4\n5,6\n", "ragged"),
        ("x,y\n1,2\n3,\n", "row 3, column y: the value is missing"),
        ("x,y\n1,NaN\n3,4\n", "row 2, column y: the value is missing"),
        ("x,y\nNA,NA\n3,4\n", "row 2, column x: the value is missing"),
        ("NA,NA\n3,4\n", "row 1, column 1: the value is missing"),
        ("x,y\n1,nan\n2,nan\n", "column y: the value is missing"),
        ("x,y\n1,inf\n2,inf\n", "'inf' is not a number"),
        ("x,y\n1,abc\n3,4\n", "row 2, column y: 'abc' is not a number"),
        ("1,abc\n3,4\n", "row 1, column 2: 'abc' is not a number"),
        ("1,abc\nu,v\n3,4\n", "row 1|row 2"),
        ("x,y\nu,v\n3,4\n", "row 2, column x: 'u' is not a number"),
        ("x,y\n1,2\nTotal,2\n", "'Total' is not a number"),
        ("x,y\n1 kg,2\n3 kg,4\n", "'1 kg' is not a number"),
        ("x,y\n1,1e999999999\n", "limit of 1000 on exponents"),
        ("x,y\n1," + "1" * 2000, "limit of 1000 digits"),
        ('x,y,note\n1,2,"open\n3,4,a\n', "never closed"),
        ("", "no rows"),
        ("x,y\n", "no rows"),
        (b"\x00\x01\x00\x00\x02", "not text|not utf"),
        (b"PK\x03\x04 broken", "not a readable .xlsx"),
        (b"\xd0\xcf\x11\xe0", "old .xls"),
        (workbook(SHEET, SHEET), "--sheet"),
        (workbook([["x", "y"], [1, None], [2, 3]]), "row 2, column y: the value is missing"),
    ],
    ids=lambda value: value[:30] if isinstance(value, str) else "bytes",
)
def test_refusals(content, cause, read):
    with pytest.raises(InputError, match=cause):
        read(content)


def test_bad_columns(read):
    for content, options, cause in [
        (CLEAN, {"y": "prize"}, "did you mean price"),
        (CLEAN, {"y": "price", "x": "price"}, "named twice"),
        ("a,a\n1,2\n", {"y": "a"}, "two columns are named"),
    ]:
        with pytest.raises(InputError, match=cause):
            read(content, **options)


def test_too_many_rows(read, monkeypatch):
    for module in (grid, text):
        monkeypatch.setattr(module, "MAX_ROWS", 10)
    with pytest.raises(InputError, match="limit of 10 rows"):
        read("1,2\n" * 200)


@pytest.mark.parametrize(
    ("start", "kind"),
    [
        (b"<stata_dta><header>", "Stata.*export delimited"),
        (b"r\x02\x01\x00\x03\x00", "Stata"),
        (b"$FL2@(#) SPSS DATA FILE", "SPSS.*read_spss"),
        (bytes(12) + b"\xc2\xea\x81\x60", "SAS data set.*PROC EXPORT"),
        (b"HEADER RECORD*******LIBRARY", "SAS transport"),
        (b"PAR1\x15\x04", "Parquet.*read_parquet"),
        (b"ARROW1\0\0", "Feather"),
        (b"\x93NUMPY", "NumPy.*savetxt"),
        (b"\x1f\x8b\x08", "compressed.*write.csv"),
        (b'[{"x": 1}]', "JSON"),
        (b"<table><tr>", "web page"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_files_of_other_programs(start, kind, read):
    with pytest.raises(InputError, match=f"this is .*{kind}"):
        read(start)


def test_a_files_name_decides_nothing(tmp_path):
    path = tmp_path / "survey.SAV"
    path.write_bytes(b"\x01\x02\x03\x04\x00\xff")
    with pytest.raises(InputError, match="it is not text"):
        read_table(path)
    path.write_text(CLEAN.replace("size", "PAR1"))
    assert read_table(path).y == Y
