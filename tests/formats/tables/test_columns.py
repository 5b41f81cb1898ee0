"""Which columns are predictors, and which is the response."""

import io
import json
from fractions import Fraction as F
from itertools import product

import pandas as pd
import pytest

from exactsp import InputError, audit, fit, read_table

AGENTS = [(1, 1), (2, 5), (4, 4)]
FRAME = pd.DataFrame(AGENTS, columns=["x", "y"], index=[7, 0, 3])


def with_first_column(name, entries):
    rows = (f"{entry},{x},{y}" for entry, (x, y) in zip(entries.split(), AGENTS, strict=True))
    return " / ".join([f"{name},x,y", *rows])


CERTAIN = [
    *("", '""', "Unnamed: 0", "Unnamed: 0.1", "level_0", "__index_level_0__", "rownames", "...1"),
    *("Row.names", "rn", "rowid", "_N_", "id", "ID", "shop_id", "ShopId", "#", "No."),
]
POSSIBLE = ["index", "X", "X.1", "X1", "V1", "Obs", "VAR1", "NO", "case", "row", "level_1"]


@pytest.mark.parametrize(
    ("name", "entries"),
    [
        *product(CERTAIN + POSSIBLE, ["1 2 3", "0 1 2", "3 1 2", "1.0 2.0 3.0"]),
        *product(CERTAIN, ["7 0 3"]),
    ],
)
def test_row_numbers_are_left_out(name, entries, agents):
    found, notes = agents(with_first_column(name, entries))
    assert found == AGENTS and "row numbers" in notes


@pytest.mark.parametrize("name", POSSIBLE)
@pytest.mark.parametrize("entries", ["7 0 3", "0 1 0", "2 4 6"])
def test_a_name_that_may_be_a_measurements_is_not_enough(name, entries, agents):
    found, notes = agents(with_first_column(name, entries))
    assert len(found[0]) == 3 and f"column {name} is named like row numbers" in notes


@pytest.mark.parametrize(
    "names",
    ["NO,NO2", "NO,NOx", "NO,NO2 (ppb)", "NO,CO", "level_1,level_2", "X1,X2", "ID,OD"],
)
def test_a_name_beside_its_like_is_a_measurements(names, agents):
    assert agents(f"{names},y / 1,30,41 / 2,44,30 / 3,21,55") == (
        [(1, 30, 41), (2, 44, 30), (3, 21, 55)],
        "",
    )


@pytest.mark.parametrize("other", ["X^2", "Z"])
def test_a_coordinate_that_counts_the_rows(other, read):
    assert read(f"X,{other},y\n1,1,5\n2,4,3\n3,9,8\n").columns == ("X", other)


@pytest.mark.parametrize(("step", "columns"), [(1, ("x",)), (2, ("obs", "x"))])
def test_row_numbers_with_gaps(step, columns, read):
    rows = [f"{100 + step * i},{i % 3},{i % 5}" for i in range(14) if i not in (4, 9)]
    assert read("\n".join(["obs,x,y", *rows])).columns == columns


@pytest.mark.parametrize(
    "entries",
    [
        "1st 2nd 3rd",
        "1A 1B 2A",
        "1A 2A 3A",
        "4a 4b 5a",
        "1_low 2_mid 3_high",
        "1L 1R 2L",
        "2A north NA",
        "1Fam 1Fam Duplex",
        "1-A 1-B 2-A",
        "1960s 1970s 1980s",
    ],
)
def test_labels_that_start_with_a_digit(entries, agents):
    found = agents(with_first_column("class", entries))
    assert found == (AGENTS, "left out column class, which holds labels")


@pytest.mark.parametrize(
    "entries",
    [
        "5m 6m 7m",
        "20C 25C 30C",
        "2K 3K 1M",
        "<1 <2 <5",
        "1 2 2A",
        "7d 14d 21d",
        "5A 10A 15A",
        "512MB 8GB 1TB",
    ],
)
def test_measurements_with_marks_are_no_labels(entries, agents):
    with pytest.raises(InputError, match=r"column dose: .* is not a number"):
        agents(with_first_column("dose", entries))


@pytest.mark.parametrize("entries", ["1/5 1/12 2/2", "120/80 135/85 110/70"])
def test_fractions_are_noted(entries, agents):
    notes = agents(with_first_column("when", entries))[1]
    assert f"such as {entries.split()[0]} in column when as fractions" in notes


@pytest.mark.parametrize(
    "content",
    [
        with_first_column("", "1 1.1 2"),  # R, after sampling with replacement
        with_first_column("id", "A1 17 18"),
        '"","X.1","X","x","y" / "1",1,1,1,1 / "2",2,2,2,5 / "3",3,3,4,4',
        "x,y,id / 1,1,9 / 2,5,4 / 4,4,4",
        '"x" "y" / "1" 1 1 / "2" 2 5 / "3" 4 4',
        '"x" "y" / "a \\"b\\" c" 1 1 / "d" 2 5 / "e" 4 4',
        '"x","y" / "8",1,1 / "2",2,5 / "5",4,4',
        "x,y / 1,1,1 / 2,2,5 / 3,4,4",
        "           x y / Mazda RX4  1 1 / Fiat 128   2 5 / Valiant    4 4",
        "     x y / [1,] 1 1 / [2,] 2 5 / [3,] 4 4",
        FRAME.to_string(),
        FRAME.to_string(show_dimensions=True),
        FRAME.rename_axis("id").to_string(),
        FRAME.rename(columns={"x": "floor area"}).to_string(),
        FRAME.to_csv(sep=" "),
        pd.concat([FRAME.reset_index(drop=True), FRAME.describe()]).to_csv(),
        FRAME.to_csv(sep="\t", index_label=False),
        FRAME.reset_index(drop=True).reset_index().reset_index().to_csv(),
        FRAME.set_axis([0, 1], axis=1).to_csv(),
        pd.concat([FRAME], keys=[5]).to_csv(),
        pd.concat([FRAME], keys=["a"], axis=1).rename_axis("id").to_csv(),
    ],
    ids=range(21),
)
def test_row_names_as_pandas_and_r_write_them(content, agents):
    found, notes = agents(content)
    assert found == AGENTS and "left out column" in notes


@pytest.mark.parametrize(
    ("content", "note"),
    [
        ("X,Z,Y / 1,0,2 / 2,1,4 / 3,0,7", "column X counts the rows"),
        ("X1,X2,Y / 1,0,2 / 2,1,4 / 3,0,7", ""),
        ("t,acid,y / 1,0,2 / 2,1,4 / 3,0,7", ""),
        ("index,x,y / 100.5,1,2 / 103,2,4", ""),
        ("x,index,obs / 1,100,7 / 2,103,4", ""),
        (",x,y / 0.5,1,2 / 1.7,2,4", "column 1 has no name"),
        ("1,5,2 / 2,3,4", "column 1 counts the rows"),
    ],
)
def test_measurements_are_kept(content, note, agents):
    found, notes = agents(content)
    assert len(found[0]) == 3 and note in notes and bool(note) == bool(notes)


def test_row_numbers_are_used_when_asked_for_or_needed(agents):
    assert agents(with_first_column("id", "7 8 9"), x="id,x") == (
        [(7, 1, 1), (8, 2, 5), (9, 4, 4)],
        "",
    )
    found, notes = agents("id,y / 1,2 / 2,4")
    assert found == [(1, 2), (2, 4)] and '--x ""' in notes
    assert agents("id,y / 1,2 / 2,4", x="")[0] == [(2,), (4,)]


def test_row_names_do_not_hide_a_manipulation(cli, tmp_path):
    (tmp_path / "r.csv").write_text("rownames,x,y\n1,1,1\n2,2,5\n3,4,4\n")
    for command, exit_code in (("fit", 0), ("audit", 1)):
        code, out, err = cli(command, "ols", "r.csv")
        assert code == exit_code and "Response: y. Predictor: x." in out and "rownames" in err
        answer = json.loads(cli(command, "ols", "r.csv", "--json")[1])
        assert (answer["response"], answer["columns"]) == ("y", ["x"])
        assert "rownames" in answer["notes"][0]


@pytest.mark.parametrize(
    "entries",
    [
        "2024-01-01 2024-01-02 2024-01-03",
        "1/5/24 2/5/24 3/5/24",
        "01.02.2024 02.02.2024 03.02.2024",
        "01JAN2024 02JAN2024 03JAN2024",
        "2024-01-01T10:00 2024-01-01T11:00 2024-01-01T12:00",
        "2024/09 2024/10 2024/11",
        "2024/10 2024/11 2024/12",
        "1/2024 2/2024 3/2024",
        "09/24 10/24 11/24",
        "2024-01 2024-02 2024-03",
        "2024M01 2024M02 2024M03",
        "1974Q1 1974Q2 1974Q3",
        "2019/20 2020/21 2021/22",
        "9:30 10:00 10:30",
    ],
)
def test_dates_are_labels(entries, agents):
    content = with_first_column("when", entries)
    assert agents(content) == (AGENTS, "left out column when, which holds dates")
    with pytest.raises(InputError, match="column when holds dates"):
        agents(content, x="when")


def test_dates_alone_are_no_predictor(agents):
    with pytest.raises(InputError, match=r'column month holds dates.*--x ""'):
        agents("month,y / 2024/01,1 / 2024/02,2")
    assert agents("month,y / 2024/01,1 / 2024/02,2", x="")[0] == [(1,), (2,)]


def test_a_name_can_make_a_date_of_a_number(agents):
    content = with_first_column("date", "20240101 20240102 20240103")
    assert agents(content)[0] == AGENTS
    assert agents(content, x="date")[0][0] == (20240101, 1)
    assert agents(content.replace("date", "sales"))[0][0] == (20240101, 1, 1)


def test_fractions_are_no_dates(agents):
    assert agents("x,y / 1/2,1/2000 / 10/12,1/3")[0] == [(F(1, 2), F(1, 2000)), (F(5, 6), F(1, 3))]
    table = read_table(pd.DataFrame({"y": [F(2024, 11)]}))
    assert (table.y, table.notes) == ((F(2024, 11),), ())


@pytest.mark.parametrize("blank", ["", "NA"])
def test_a_column_with_no_values(blank, agents):
    assert agents(f"x,y,notes / 1,2,{blank}") == (
        [(1, 2)],
        "left out column notes, which holds no values",
    )
    for content in (f"x,price / 1,{blank}", f"x,price / {blank},1", f"a,b,y / 1,2,{blank}"):
        with pytest.raises(InputError, match="missing"):
            agents(content)


def test_the_default_response(read):
    table = read("y,x\n2,1\n4,2\n")
    assert table.response == "x" and "--y y" in table.notes[0]
    assert read("y,x\n2,1\n4,2\n", "x").notes == ()
    assert read("1,2\n2,4\n").response == "column 2"
    table = read("size,price,sold\n1,2,TRUE\n2,4,FALSE\n")
    assert (table.response, table.columns) == ("price", ("size", "sold"))
    assert "took column price for the response" in table.notes[0]
    assert read("size,sold\n1,TRUE\n2,FALSE\n").y == (1, 0)


def test_a_frame_follows_the_rules_of_a_file(tmp_path):
    frame = pd.DataFrame(
        {
            "Unnamed: 0": [3, 1, 8, 2, 5],
            "day": pd.date_range("2024", periods=5),
            "wait": pd.to_timedelta(range(5), "D"),
            "x": [1, 2, 3, 4, 5],
            "g": [False, False, True, True, True],
            "y": pd.array([1, 2, 13, 14, None], dtype="Int64"),
        }
    )
    frame.to_csv(tmp_path / "f.csv", index=False)
    direct, saved = (fit("l1", data, drop_missing=True) for data in (frame, tmp_path / "f.csv"))
    assert direct == saved and direct.hyperplane.coefficients == (1, 10, 0)
    assert [note.replace("row 4", "row 6") for note in direct.notes] == list(saved.notes)
    result = audit("l1", frame, agent=0, drop_missing=True)
    assert (result.response, result.columns, result.notes) == ("y", ("x", "g"), direct.notes)


def test_a_frame_that_was_read_from_an_untidy_file():
    text = "n,x,y,,,\n,m,kg,,,\nA,1,1,,slope,1\nB,2,5,,,\nC,4,4,,,\n,7,10,,,\nSource: us,,,,,"
    table = read_table(pd.read_csv(io.StringIO(text)))
    assert (table.x, table.y) == (((1,), (2,), (4,)), (1, 5, 4))
    with pytest.raises(InputError, match="row 2, column x: the value is missing"):
        read_table(pd.DataFrame({"x": [1, 2, None], "y": [1, 2, None]}))


def test_a_frames_index():
    assert "left out the index (x)" in read_table(FRAME.set_index("x")).notes[0]
    frame = FRAME.copy()
    frame.loc["Total"] = frame.sum()
    assert read_table(frame).y == (1, 5, 4)


def test_a_frame_of_points_with_a_series_of_values():
    frame = FRAME.reset_index().rename(columns={"y": "price"})
    given = fit("l1", frame[["index", "x"]], frame["price"])
    assert (given.columns, given.response) == (("index", "x"), "price")
    assert fit("l1", frame, frame["price"], x="x").x == ((1,), (2,), (4,))
    assert "by position" in fit("l1", FRAME[["x"]], frame["price"]).notes[0]
    assert fit("l1", FRAME[["x"]], FRAME["y"]).notes == ()
