import gc
from fractions import Fraction as F

import numpy as np
import pandas as pd
import pytest

from exactsp.core.bulk import exact_column, exact_rows
from exactsp.core.numbers import exact

N = 2000
random = np.random.default_rng(0)
normal = random.normal(size=N)
edges = np.concatenate([2.0 ** np.arange(-70, 70), [float(f"1e{k}") for k in range(-25, 25)]])
FLOATS = {
    "17 digits": normal,
    "6 decimals": normal.round(6),
    "every size": normal * 10.0 ** random.integers(-9, 19, N),
    "huge and tiny": np.append(normal * 10.0 ** random.integers(-300, 300, N), [5e-324, 1.7e308]),
    "15 and 16 digits": np.array([float(f"{v:.{14 + k % 2}e}") for k, v in enumerate(normal)]),
    "halfway": random.integers(2**50, 2**53, N) / 2.0 ** random.integers(3, 9, N),
    "powers and their neighbours": np.concatenate(
        [edges, -edges, np.nextafter(edges, 0), np.nextafter(edges, np.inf), [0.0, -0.0]]
    ),
}


def parts(values):
    return [(type(v), type(v.numerator), v.numerator, v.denominator) for v in values]


@pytest.mark.parametrize("kind", FLOATS)
def test_a_float_is_the_decimal_that_it_prints_as(kind):
    assert parts(exact_column(FLOATS[kind])) == parts(F(repr(v)) for v in FLOATS[kind].tolist())


def test_every_container():
    columns = [normal[:600], np.arange(600) * 2**53 + 1, np.arange(600) % 2 == 0]
    right = tuple(zip(*([exact(v) for v in column.tolist()] for column in columns), strict=True))
    frame = pd.DataFrame(dict(enumerate(columns)))
    assert exact_rows(frame) == exact_rows(right) == right
    assert exact_rows([[a, int(b)] for a, b, _ in zip(*columns, strict=True)])[9] == right[9][:2]
    assert exact_rows(np.column_stack([normal, -normal]))[9] == (right[9][0], -right[9][0])
    assert exact_column(frame[1]) == exact_column(columns[1][:, None]) == exact_column(frame[[1]])
    assert exact_column(np.full(600, 2**64 - 1, np.uint64))[0] == 2**64 - 1
    assert exact_rows(normal.tolist())[9] == right[9][:1]
    assert gc.isenabled()


@pytest.mark.parametrize(
    "values",
    [
        normal[:9],
        np.append(normal, np.nan),
        normal.astype(np.float32),
        np.ma.masked_less(normal, 0),
        np.arange(N).astype("timedelta64[s]"),
        np.zeros((N, 1, 1)),
        np.zeros((N, 0)),
        pd.Series([2**60 + 1] * N + [None], dtype="Int64"),
        [*normal.tolist(), 2**60 + 1],
        [[1, 2]] * N + [[1]],
        [F(np.int64(3))] * N,
        ["1"] * N,
        [np.zeros(2)] * N,
    ],
    ids=lambda values: type(values).__name__,
)
def test_all_else_is_left_to_the_careful_loop(values):
    assert exact_rows(values) is None and exact_column(values) is None
