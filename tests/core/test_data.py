"""Points and values from NumPy and pandas."""

import copy
from fractions import Fraction as F

import numpy as np
import pandas as pd
import pytest

import exactsp
from exactsp import InputError, audit, fit, prove, quantile, sweep
from exactsp.core.data import as_points, as_profile
from exactsp.core.numbers import exact, whole


def wrapped(values):
    return [F(np.int64(v)) for v in values]


def test_fractions_of_numpy_integers_do_not_overflow():
    x, y = [0, 3000000019, 7000000001], [0, 5000000029, 6000000001]
    assert fit("crm", wrapped(x), wrapped(y)).hyperplane.slopes == (F(5000000029, 3000000019),)
    assert fit("l1", wrapped(x), wrapped(y)) == fit("l1", x, y)
    assert prove("l1", wrapped(x)).verdict == "proved"
    assert sweep("l1", wrapped(x), wrapped(y), jobs=1).verdict == "exhausted"


def test_options_and_outputs_become_plain_integers():
    q = F(np.int64(1), np.int64(4))
    assert type(quantile(q).q.denominator) is int
    plane = fit(lambda x, y: (F(np.int64(2**62)),), 1, [0]).hyperplane
    assert plane.intercept * 4 == 2**64


@pytest.mark.parametrize(
    "value", [F(np.int8(1)), F(1, np.uint64(1)), np.True_, True, np.array(1), np.array(1.0)]
)
def test_every_one_is_plain(value):
    one = exact(value)
    assert one == 1 and type(one.numerator) is type(one.denominator) is int


@pytest.mark.parametrize(
    "y",
    [
        pd.DataFrame({"y": [0, 1.9]}),
        pd.DataFrame([0, 1.9], dtype="float32"),
        np.array([[0], [1.9]]),
        [[0], [1.9]],
        pd.Series([0, 1.9], dtype="float32"),
        pd.Series([0, 1.9], dtype="Float32"),
        pd.Series([0, 1.9], dtype="float32").astype("category"),
        pd.Index([0, 1.9], dtype="float32"),
    ],
    ids=range(8),
)
def test_one_column_in_any_container(y):
    assert fit("l1", [0, 1], y).hyperplane.slopes == (F(19, 10),)
    assert as_points(y) == ((0,), (F(19, 10),))


@pytest.mark.filterwarnings("ignore::PendingDeprecationWarning")
def test_columns_keep_their_own_types():
    frame = pd.DataFrame({"a": [2**60 + 1], "b": np.float32([0.1]), "c": [True]})
    assert as_points(frame) == ((2**60 + 1, F(1, 10), 1),)
    assert as_points(frame[[]]) == as_points(np.int64(1)) == ((),)
    assert as_points(np.matrix([[1, 2], [3, 4]])) == ((1, 2), (3, 4))


def test_two_columns_are_no_profile():
    with pytest.raises(InputError, match="y must be one column, but its row 0 has 2"):
        as_profile(np.eye(2), ((), ()))


def test_a_masked_entry_is_no_number():
    with pytest.raises(InputError, match="entry 1"):
        as_profile(np.ma.array([1, 2], mask=[0, 1]), ((), ()))


@pytest.mark.parametrize("command", [fit, audit])
def test_indexes_in_different_orders(command):
    frame = pd.DataFrame({"x": [0, 1, 2], "y": [0, 2, 4]})
    with pytest.raises(InputError, match=r"indexes .* different orders"):
        command("l1", frame[["x"]], frame["y"][::-1])


WEIGHTED = pd.DataFrame({"x": range(5), "y": [0, 1, 2, 9, 3], "weight": [1, 1, 1, 10, 1]})


@pytest.mark.parametrize(
    "run",
    [
        lambda rule, d: fit(rule, d, y="y", x="x"),
        lambda rule, d: fit(rule, d[["x"]], list(d.y)),
        lambda rule, d: fit(rule, list(d.x), d.y),
        lambda rule, d: fit(rule, exactsp.read_table(d, "y", "x")),
        lambda rule, d: fit(copy.deepcopy(rule)(regularizer=()), d, y="y", x="x"),
        lambda rule, d: audit(rule, d, y="y", x="x"),
        lambda rule, d: rule(d.x, d.y),
        lambda rule, d: exactsp.rss_ratio(rule, d.x, d.y),
        lambda rule, d: exactsp.prove(rule, d.x),
        lambda rule, d: exactsp.sweep(rule, d.x, [0, 1]),
        lambda rule, d: exactsp.efficiency(rule, d.x),
    ],
    ids=range(11),
)
def test_weights_in_another_order(run):
    with pytest.raises(InputError, match=r"indexes .* different orders"):
        run(exactsp.l1(weights=WEIGHTED.weight), WEIGHTED.sort_values("y"))


def test_weights_in_another_order_with_a_label_misspelt():
    rows = WEIGHTED.set_axis(list("abcde"))
    with pytest.raises(InputError, match="different orders"):
        fit(exactsp.l1(rows.weight), rows.sort_values("y").rename({"e": "e "}), y="y", x="x")


def test_indexes_that_overlap_by_chance_or_by_a_lag_go_by_position():
    rows = WEIGHTED.set_axis([7, 2, 0, 9, 4])
    assert str(fit(exactsp.l1(WEIGHTED.weight), rows, y="y", x="x").hyperplane) == "y = 3x"
    series = pd.Series([1, 2, 4, 8], list("abcd"))
    assert str(fit("l1", series.iloc[:-1], series.iloc[1:]).hyperplane) == "y = 2x"


def test_weights_in_the_same_order():
    rows, stale = WEIGHTED.sort_values("y"), exactsp.quantile(weights=WEIGHTED.weight)
    for rule in (exactsp.l1(rows.weight), stale(weights=rows.weight.to_numpy())):
        assert str(fit(rule, rows, y="y", x="x").hyperplane) == "y = 3x"


def test_weights_for_the_rows_that_are_not_missing():
    rows, rule = WEIGHTED.reindex([0, 9, 1, 2, 3, 4]), exactsp.l1(weights=WEIGHTED.weight)
    assert str(fit(rule, rows, y="y", x="x", drop_missing=True).hyperplane) == "y = 3x"
    with pytest.raises(InputError, match="different orders"):
        fit(rule, rows[::-1], y="y", x="x", drop_missing=True)


def test_a_fitted_hyperplane_reads_a_series_by_name():
    frame = pd.DataFrame({"a": [0, 1, 0], "b": [0, 0, 1], "y": [0, 1, 10]})
    for result in (fit("l1", frame), fit("l1", frame[["a", "b"]], frame.y)):
        plane = result.hyperplane
        assert plane == exactsp.Hyperplane.of([1, 10, 0])
        assert plane(pd.Series({"b": 2, "a": 3})) == plane(pd.Series([3, 2])) == plane([3, 2]) == 23
        assert plane(frame.iloc[2]) == plane(list(frame[["b", "a"]].itertuples())[2]) == 10
        assert plane(pd.Series({"B": 2, "A": 3})) == 23
        with pytest.raises(InputError, match="one entry named a"):
            plane(pd.Series({"b": 2, "c": 3}))
        for point in (1, [1, 2, 3]):
            with pytest.raises(InputError, match="and the fit has d = 2"):
                plane(point)


def test_an_audit_says_that_each_row_is_one_agent():
    x, truth, lie = range(5), [5, 2, 4, 1, 6], [2, 2, 4, 1, 6]
    result = audit("leverage_l1", x, truth)
    assert result.verdict == "proved" and "each row is one agent" in result.scope
    honest, gamed = (fit("leverage_l1", x, y).hyperplane for y in (truth, lie))
    losses = [sum(abs(plane(i) - truth[i]) for i in range(3)) for plane in (honest, gamed)]
    assert losses[1] < losses[0]  # for someone who holds the first three rows


@pytest.mark.parametrize(
    "x",
    [
        np.array([0, 1], dtype="timedelta64[D]"),
        np.array([0, 1], dtype="timedelta64[ns]"),
        np.array([0, 1], dtype="datetime64[ns]"),
        pd.Series(pd.to_timedelta([0, 1], "D")),
        pd.DataFrame({"t": pd.date_range("2024", periods=2, tz="UTC")}),
    ],
    ids=range(5),
)
def test_times_are_no_numbers(x):
    with pytest.raises(InputError, match=r"point 0: .* is a date or a duration"):
        fit("l1", x, [0, 1])


def test_a_duration_is_no_count():
    with pytest.raises(InputError, match="whole number"):
        whole(np.timedelta64(1, "D"), "the agent")
