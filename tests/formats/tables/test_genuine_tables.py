"""On random tables that hold nothing but agents, every row and every predictor survives."""

import csv
import io
from fractions import Fraction as F
from itertools import product
from random import Random

import pytest

LABELS = [
    *("Total", "Total Wine", "Sum Ting", "Mean Girls", "Overall Creek", "All", "both", "centre"),
    *("Max", "N", "Source", "Notes", "Note 7", "*Ann", "#tag", "(none)", "kg", "m", "1st", "2A"),
    *("District of Columbia", "Rocky: the sequel", "O'Neil", "Paris, Texas", "control", "NA", ""),
]
NAMES = ["NO", "NO2", "Na", "index", "obs", "case", "X", "V1", "total", "mean", "n", "100m", "day"]


def factorial(random, d):
    """Two levels of each factor, and some centre points."""
    levels = random.choice([(-1, 1), (0, 50), (150, 175), (F("1.2"), F("1.5"))])
    centre = (F(sum(levels), 2),) * d
    return [*product(levels, repeat=d), *[centre] * random.randint(1, 3)]


def one_at_a_time(random, d):
    """A control, each treatment alone, and all of them together."""
    doses = [random.choice([1, 20, 50]) for _ in range(d)]
    alone = [tuple(dose * (j == k) for j in range(d)) for k, dose in enumerate(doses)]
    return [(0,) * d, *alone, tuple(doses)]


def survey(random, d):
    size, top = random.randint(3, 12), random.choice([30, 1000])
    return [tuple(random.randint(-5, top) for _ in range(d)) for _ in range(size)]


def genuine_table(random):
    """Its text, the points and the values."""
    d = random.randint(1, 4)
    x = random.choice([factorial, one_at_a_time, survey])(random, d)
    if random.random() < 0.3:
        random.shuffle(x)
    labels = random.choice([None, LABELS, LABELS, [f"run {i}" for i in range(30)]])
    # Without noise a centre point is the mean in every column, and only a label could mislead.
    noise = 10**5 if labels is LABELS else random.choice([0, 3])
    slopes = [random.randint(-3, 9) for _ in range(d)]
    y = [20 + sum(map(F.__mul__, map(F, p), slopes)) + random.randint(0, noise) for p in x]
    rows = [[f"{float(v):.10g}" for v in (*p, value)] for p, value in zip(x, y, strict=True)]
    header = [*random.sample(NAMES, d), "y"]
    if labels:
        k, names = random.choice([0, 0, d + 1]), random.sample(labels, len(rows))
        for row, name in zip([header, *rows], ["name", *names], strict=True):
            row.insert(k, name)
    if random.random() < 0.3:
        for row in (header, *rows):
            row.append("remark" if row is header else random.choice(["", "", "", "see me"]))
    text = io.StringIO()
    writer = csv.writer(text, delimiter=random.choice(",;\t|"))
    writer.writerows([header, *rows] if random.random() < 0.8 else rows)
    return text.getvalue(), x, y


@pytest.mark.parametrize("seed", range(4))
def test_every_row_and_predictor_survives(seed, read):
    random = Random(seed)
    for _ in range(150):
        text, x, y = genuine_table(random)
        table = read(text, decimal=".")
        assert (list(table.x), list(table.y)) == (x, y), text
