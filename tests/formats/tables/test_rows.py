"""Which rows are agents."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from exactsp import InputError, read_table

BODY = "1,3 / 2,4 / 4,8"
NAMED = "Ann,1,3 / Bo,2,4 / Carl,4,8"
AGENTS = [(1, 3), (2, 4), (4, 8)]


@pytest.mark.parametrize(
    ("content", "note"),
    [
        (f"country,2019,2020 / {NAMED}", "--header no"),
        (f"2020,2010 / {BODY}", "--header no"),
        (f"x,2020 / {BODY}", "--header no"),
        (f"Sales by year /  / country,2019,2020 / {NAMED}", "title"),
        (f",Sales,Sales / country,2019,2020 / {NAMED}", "--header no"),
        (f"x,y / m,kg / {BODY}", "units"),
        (f"name,x,y / ,-,$ / {NAMED}", "units"),
        (f"x,y / (1),(2) / {BODY}", "units"),
        (f"x,y / Celsius,Ohms / {BODY}", "units"),
        (f"name,x,y / Units:,m3/s,(m) / {NAMED}", "units"),
        (f"name,x,y / name,x,y / {NAMED}", "units"),
        (f",Person,Money / name,age,pay / {NAMED}", "title"),
        (f"n,x,y / {NAMED} / Prepared by J. Smith,,", "under the table"),
        (f"n,x,y / {NAMED} / 3 rows selected.", "under the table"),
        (f"x,y / ---,--- / {BODY}", "drawn in row 2"),
        (f"x,y / ======= / {BODY}", "drawn in row 2"),
        ("| x | **y** | / |:-|-:| / | 1 | 3 | / | 2 | 4 | / | 4 | 8 |", "drawn in row 2"),
        (" x | y / ---+--- /  1 | 3 /  2 | 4 /  4 | 8 / (3 rows)", "under the table"),
        (f"# x,y / {BODY} / # end of run 7", "comment"),
        (f"# seed 3 / {BODY}".replace(",", " "), "comment"),
        (f"x,y / {BODY} / Source: survey", "under the table"),
        (f"x,y / {BODY} / Source: ONS, 2024", "under the table"),
        (f"x,y / {BODY} / Collected by the office in 2020".replace(",", " "), "under the table"),
        (f"n,x,y / {NAMED} / Notes,, / 1. Prices of 2020,, / * provisional,,", "rows 5, 6 and 7"),
        (f"n,x,y / {NAMED} / ,, / Eurostat,,", "under the table"),
        ("x,y,, / 1,3,outlier, / 2,4,, / 4,8,,", "beside"),
        ("x,y,,slope,2 / 1,3,,offset,0 / 2,4,,, / 4,8,,, / ,,,fit,1", "beside"),
        ("x,y,,,Check / 1,3,,,12 / 2,4,,, / 4,8,,,", "beside"),
    ],
)
def test_what_surrounds_the_agents(content, note, agents):
    found, notes = agents(content)
    assert found == AGENTS and note in notes


@pytest.mark.parametrize(
    "header", ["# x y", "#x y", "'x' 'y'", "# run 7 of 9\n# x y", "x y\nm kg", "# A tibble\nx y"]
)
def test_names_lose_their_marks(header, read):
    table = read(f"{header}\n1 2\n2 4\n")
    assert (table.columns, table.response, table.y) == (("x",), "y", (2, 4))


def test_names_that_start_with_a_hash(read):
    assert read("# of rooms,y\n1,2\n").columns == ("# of rooms",)
    assert read("#rooms,y\n1,2\n", x="#rooms").x == ((1,),)
    assert read("#,x,y,notes\n1,5,2,\n2,6,4,\n").columns == ("x",)
    assert read("#1,5,2\n#2,6,4\n").y == (2, 4)


def test_a_named_column_settles_which_row_is_the_header(read):
    table = read("Source,survey\nsize,price\n1,2\n2,4\n", "price")
    assert table.columns == ("size",)


def test_a_table_goes_on_past_an_empty_column(agents):
    assert agents("a,b,,y / 1,2,,3 / 2,5,,4") == ([(1, 2, 3), (2, 5, 4)], "")
    with pytest.raises(InputError, match="row 3, column y: the value is missing"):
        agents("a,b,,y / 1,2,,3 / 2,5,, / 3,1,,4")


@pytest.mark.parametrize(
    "first", ["0,1", "c,10,20", "1990,1995"], ids=["pandas", "labelled", "years"]
)
def test_a_header_of_numbers_is_in_doubt(first, agents):
    label = "a," * first.startswith("c")
    content = f"{first} / {label}1991,1996 / {label}1993,1994"
    found, notes = agents(content)
    assert len(found) == 3 and "--header yes" in notes
    for header, size in ((True, 2), (False, 3)):
        found, notes = agents(content, header=header)
        assert len(found) == size and "--header" not in notes


@pytest.mark.parametrize(
    "content",
    [
        *(f"n,x,y / {NAMED} / {label},7,15" for label in ("", "Total", "Gesamt", "Grand total")),
        f"n,x,y / {NAMED} / Average,2,5",
        f"n,x,y / {NAMED} / Avg.,2,5",
        f"n,x,y / {NAMED} / ,2.33,5",
        f"n,x,y / {NAMED} / Mean,2.33,5 / SEM,0.9,1.5 / Standard deviation,1.5,2.6",
        f"n,x,y / All regions,7,15 / {NAMED}",
        "n,x,y / Ann,1,3 / Grand total,7,15 / Bo,2,4 / Carl,4,8",
        "r,n,x,y / E,A,1,3 / E,B,2,4 / E,C,4,8 / E,,7,15 / ,,7,15",
        f"n,x,y / {NAMED} / Mean of all,2.33,5",
        f"n,x,y / {NAMED} / Total,7,5",
        f"n,x,y / {NAMED} / Total,7,15 / SD,1.5,2.6",
        "n,x,y / Ann,1,3 / Bo,2,4 / East total,3,7 / Carl,4,8",
        f"n,x,y / {NAMED} / Median,2,4",
        f"n,x,y / {NAMED} / Total,,15",
        f"n,x,y / {NAMED} / ,7,15 / ,2.3,5",
        f"n,x,y / {NAMED} / count,3,3 / mean,2.333333,5 / std,1.5,2.6 / Source: us,,",
        f"n,x,y / All,7,15 / {NAMED}",
        f"x,y / {BODY} / Total,15",
        f"x,y / {BODY} / ,15",
        "id,x,y / 1,1,3 / 2,2,4 / 3,4,8 / ,7,15",
        "r,n,x,y / E,A,1,3 / E,B,2,4 / E,Subtotal,3,7 / W,C,4,8 / W,Subtotal,4,8 / Total,,7,15",
        "Obs  x   y /   1  1   3 /   2  2   4 /   3  4   8 /     ==  == /      7  15",
    ],
)
def test_summaries_are_left_out(content, agents):
    found, notes = agents(content)
    assert found == AGENTS and "of other rows" in notes


def test_a_sum_of_many_rows_needs_no_label(agents):
    assert len(agents("x,y / 1,0.1 / 2,0.2 / 4,0.7 / 7,0.3 / 14,1.2999999999999998")[0]) == 4


@pytest.mark.parametrize(
    ("content", "in_doubt"),
    [
        ("x,y / 1,2 / 2,4 / 3,6", False),
        ("x,y / 0,0 / 1,2 / 2,4 / 3,6", False),
        ("n,x,y / A,1,2 / B,2,4 / C,3,6", False),
        ("n,x,y / A,1,2 / B,2,5 / C,4,4 / D,2,4", False),  # the means, if they were rounded
        ("n,x,y / A,5,5 / B,5,5 / C,5,5 / D,5,5", False),
        (f"x,y / {BODY} / 7,15", True),
        ("n,x,y / Ann,1,2 / Bob,2,4 / Cat,3,6 / Dave,6,12", True),
        (f"n,x,y / {NAMED} / Everyone,7,15", True),
        (f"n,x,y / {NAMED} / Typical,2.33,5", True),
        # A word is not enough: each of these disagrees in a column.
        *((f"n,x,y / {NAMED} / {row}", True) for row in ("Total,9,11", "Total,7,11", "Total,9,15")),
        *((f"n,x,y / {NAMED} / {row}", True) for row in ("Mean,2.33,6", "Mean,7,15", "Total,2,5")),
        (f"n,x,y / {NAMED} / Mean Girls,2,5", True),
        # Nor is arithmetic among the predictors, or a centre point that lies on the plane.
        ("plot,n,p,y / A,0,0,20 / B,50,0,31 / C,0,20,24 / both,50,20,45", False),
        ("plot,n,p,y / A,0,0,0 / B,50,0,31 / C,0,20,24 / ,50,20,55", False),
        ("t,p,y / 150,1.2,61 / 175,1.2,70 / 150,1.5,66 / 175,1.5,79 / 162.5,1.35,75", False),
        ("t,p,y / 150,1.2,61 / 175,1.2,70 / 150,1.5,66 / 175,1.5,76 / 162.5,1.35,68.25", True),
        ("x,y / 1,3 / 2,6 / 3,9 / 4,12 / 10,30", True),
    ],
)
def test_agents_that_resemble_summaries_stay(content, in_doubt, agents):
    found, notes = agents(content)
    assert len(found) == content.count("/") and ("--footer 1" in notes) == in_doubt


@pytest.mark.parametrize(
    "content",
    [
        "grade,x,y / Poor,1,10 / Fair,2,21 / Average,3,30 / Good,4,39 / Best,5,50",
        "months,y / 1,101 / 2,198 / 3,305 / 6,604",
        "level,x,y / Low,10,44 / High,20,63 / Average,15,53",
        "id,a,b,y / 1,-1,-1,-2 / 2,1,-1,1 / 3,-1,1,-1 / 4,1,1,2 / CP,0,0,0",
        "run,t,p,y / A,150,1.2,61 / B,175,1.2,70 / C,150,1.5,66 / D,175,1.5,79 / ,162.5,1.35,69",
    ],
)
def test_the_middle_of_a_design_stays(content, agents):
    assert len(agents(content)[0]) == content.count("/")


def test_a_rounded_mean_of_large_figures(agents):
    content = "n,x,y / England,57,1940 / Scotland,5,180 / Wales,3,80 / Mean per nation,22,733"
    assert len(agents(content)[0]) == 3


@pytest.mark.parametrize("row", ["Everyone,7,15", "East total,9,9"])
def test_a_doubtful_first_row_is_noted(row, agents):
    found, notes = agents(f"n,x,y / {row} / {NAMED}")
    assert len(found) == 4 and "read row 2 among the agents" in notes


def test_a_total_agrees_in_the_columns_in_use(agents):
    content = "n,x,y,rate / Ann,1,3,3 / Bo,2,4,2 / Carl,4,8,2 / Total,7,15,2.14"
    assert agents(content, x="x", y="y")[0] == AGENTS
    assert len(agents(content)[0]) == 4


def test_a_mean_with_more_decimals_than_its_terms_needs_no_label(agents):
    assert len(agents("x,y / 1,3 / 2,4 / 4,9 / 2.33,5.33")[0]) == 3
    assert len(agents("x,y / 1,3 / 2,4 / 4,9 / 2.33,5.43")[0]) == 4


def test_a_total_of_rounded_figures(agents):
    for total, size in (("60.5", 3), ("60.7", 4)):
        assert len(agents(f"n,x,y / A,1,10.1 / B,2,20.1 / C,4,30.2 / Total,7,{total}")[0]) == size


@pytest.mark.parametrize(
    ("content", "option", "cause"),
    [
        (f"x,y / m,kg / {BODY}", {"header": True}, "row 2, column x: 'm' is not a number"),
        (f"Made today, / Prices, / x,y / {BODY}", {"skip": 1}, "ragged.* row 2 has 1"),
        (f"x,y / {BODY} / Source: us", {"footer": 0}, "ragged: row 5"),
        (f"x,y / {BODY} / Source: us / Note: new", {"footer": 1}, "ragged: row 5"),
    ],
)
def test_an_option_switches_its_guess_off(content, option, cause, agents):
    assert agents(content)[0] == AGENTS
    with pytest.raises(InputError, match=cause):
        agents(content, **option)


@pytest.mark.parametrize(
    "content",
    [
        "name,city,note,x,y / Ann,Rome,new,1,3 / Bo,Oslo,,2,4 / Cy,Bern,,4,8",
        "name,x,y,a,b,c / Ann,1,3,,, / Bo,2,4,,, / Cy,4,8,,,",
        "Title,,,,, / name,a,b,x,c,y / Ann,5,,1,,3 / ,,6,2,,4 / Cy,,,4,7,8",
    ],
)
def test_blanks_do_not_hide_the_header(content, agents):
    assert agents(content, x="x", y="y")[0] == AGENTS


@pytest.mark.parametrize(
    "header", ["site,Na,K", "athlete,100m,400m", "town,5-9,65+", "id,2020-01-01,2020-01-02"]
)
def test_names_that_resemble_values(header, read):
    assert read("\n".join([header, "A,1,3", "B,2,4"])).response == header.split(",")[-1]


def test_years_with_a_gap_head_values_of_any_size(read):
    assert read("land,1991,1992,1994,1995\nA,0,1201,53,7\nB,4,2,1,9\n").y == (7, 9)


def test_skipping_no_lines_on_the_command_line(cli, tmp_path):
    (tmp_path / "t.csv").write_text("Prices\nx,y\n1,2\n2,4\n")
    assert cli("fit", "l1", "t.csv")[0] == 0
    assert "ragged" in cli("fit", "l1", "t.csv", "--skip", 0)[2]


def test_a_grade_of_average_marks_no_summary(agents):
    rows = "good,1,2 / poor,3,4 / average,2,3 / good,5,1 / average,1,9 / poor,2,2 / average,2,4"
    assert len(agents(f"grade,x,y / {rows}")[0]) == 7


def test_footer_settles_a_doubt(agents):
    content = f"x,y / {BODY} / 7,15 / Source: us"
    assert "--footer 2" in agents(content)[1]
    assert agents(content, footer=2)[0] == AGENTS
    assert len(agents(f"n,x,y / {NAMED} / Total,7,15", footer=0)[0]) == 4
    for footer, cause in ((9, "no rows"), (-1, "--footer must be")):
        with pytest.raises(InputError, match=cause):
            agents(content, footer=footer)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (f"n,x,y / {NAMED} / Di,,", "row 5, column x: the value is missing"),
        (f"n,x,y / {NAMED} / Note 7,3,", "row 5, column y: the value is missing"),
        (f"n,x,y / {NAMED} / New York,3", "ragged: row 5"),
        (f"n,x,y / Di,NA,NA / {NAMED}", "row 2, column x: the value is missing"),
        (f",x,y / Di,NA,NA / {NAMED}", "row 2, column x: the value is missing"),
        (f"x,y / #DIV/0!,#DIV/0! / {BODY}", "row 2, column x: .* the error #DIV/0!"),
        (f"n,x,y / A,<1,<0.5 / {NAMED}", "row 2, column x: '<1' is not a number"),
        (f"n,x,y / A,ND,BDL / {NAMED}", "row 2, column x: 'ND' is not a number"),
        (f"n,x,y / A,(D),(D) / {NAMED}", "row 2, column x: '.D.' is not a number"),
        (f"x,y / n.d.,trace / {BODY}", "row 2, column x: 'n.d.' is not a number"),
        (f"x,y / unknown,refused / {BODY}", "row 2, column x: 'unknown' is not a number"),
        (f"x,y / lost,lost / {BODY}", "row 2, column x: 'lost' is not a number"),
        (f"n,x,y / F,lost,broken / {NAMED}", "row 2, column x: 'lost' is not a number"),
        (f"n,x,y / A,M,M / {NAMED}", "row 2, column x: 'M' is not a number"),
        (f"A,ND,ND / {NAMED}", "row 1, column 2: 'ND' is not a number"),
        (f"n,x,y / {NAMED} /  / Eve,ND,ND", "row 6, column x: 'ND' is not a number"),
        (f"n,x,y / {NAMED} / Di,NA,15", "row 5, column x: the value is missing"),
        (f"n,x,y / {NAMED} / Di,,15", "row 5, column x: the value is missing"),
        (f"x,y / {BODY} / NA,15", "row 5, column x: the value is missing"),
        ("x,lead / 1,ND / 2,ND / 3,<LOD / 4,ND / 5,0.2", "row 2, column lead: 'ND' is not"),
        ("x,z,,y / 1,2,,5 / 2,4,, / 3,7,,6 / 4,8,,", "row 3, column y: the value is missing"),
        (f"x,y / 1 m,2 kg / {BODY}", "row 2, column x: '1 m' is not a number"),
        (f"A,<1,<0.5 / {NAMED}", "row 1, column 2: '<1' is not a number"),
        (f"A,1,2 / B,ND,ND / {NAMED}", "row 2, column 2: 'ND' is not a number"),
        (f"n|x|y / :|:|: / {NAMED}".replace(",", "|"), "row 2, column x: the value is missing"),
        (f"n,x,y / {NAMED} / District of Columbia,1,2".replace(",", " "), "ragged: row 5"),
        (f"n,x,y / {NAMED} / Isle of Man,NA,NA".replace(",", " "), "ragged: row 5"),
        (f"n,x,y / {NAMED} / Democratic Republic of the Congo,,", "row 5, column x: the value is"),
        (f"n,x,y / {NAMED} / Rocky: the sequel,3,", "row 5, column y: the value is missing"),
        (f"n,x,y / {NAMED} / *Di,<1,<1", "row 5, column x: '<1' is not a number"),
        (f"n,x,y / {NAMED} / #tag,3,", "row 5, column y: the value is missing"),
        (f"n,x,y / {NAMED} / #tag,ND,3", "row 5, column x: 'ND' is not a number"),
        (f"x,y / {BODY} / 12 kg,", "row 5, column x: '12 kg' is not a number"),
        (f"x,y / {BODY} / not found,not found", "row 5, column x: 'not found' is not a number"),
        ("Ann,1950,2000 / Bo,850,900 / Cy,700,720", "row 1 may be an agent .* --header"),
        ("x,y / 1,2 / 2,4 / ,6", "row 4, column x: the value is missing"),
        ("x,y / 1,2 / 2,4 / 3,6 / 6,", "row 5, column y: the value is missing"),
        ("x,y / 1,2 / 2,4 / abc,6", "'abc' is not a number"),
        ("x,y / 1,1,9 / 2,2,5 / 4,4,0", "ragged"),  # decimal commas, rather than row names
    ],
)
def test_a_faulty_agent_is_not_passed_over(content, cause, agents):
    with pytest.raises(InputError, match=cause):
        agents(content)


@given(st.lists(st.tuples(st.integers(-9, 9), st.integers(-9, 9)), min_size=2, max_size=8))
def test_any_labelled_total_goes_and_every_agent_stays(tmp_path_factory, rows):
    path = tmp_path_factory.getbasetemp() / "totals.csv"
    x, y = zip(*rows, strict=True)
    lines = [f"shop {i},{a},{b}" for i, (a, b) in enumerate(rows)]
    path.write_text("\n".join(["name,x,y", *lines, f"Total,{sum(x)},{sum(y)}"]))
    assert read_table(path).y == y
