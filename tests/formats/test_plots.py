from fractions import Fraction as F

import pytest

from exactsp import audit, efficiency, fit, plot, replay, separable

EXTREMES = {
    "fit": lambda big: fit("l1", "0 1 2", [big, -big, big]),
    "far points": lambda big: fit("l1", [-big, 0, big], [0, 1, 3]),
    "plane": lambda big: fit("l1", "0,0 1,0 0,1", [big, -big, big]),
    "audit": lambda big: audit("l1", 3, [-big, 0, big], agent=1),
    "lie": lambda big: replay("ols", 2, [-big / 2, big / 2], [-big, big / 2]),
    "sets": lambda big: separable([[-big, 0], [big, 0], [0, big]], [[0], [1], [2]]),
    "overlap": lambda big: separable([-big, 0, big], [[0, 2], [1]]),
    "efficiency": lambda big: efficiency("l1", [-big, 0, big]),
}


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(("name", "power"), [*((name, 308) for name in EXTREMES), ("fit", -300)])
def test_extreme_numbers_are_drawn_in_a_unit(name, power, tmp_path):
    (axes,) = plot(EXTREMES[name](F(10) ** power), tmp_path / "picture.svg").axes
    assert f"in units of 1e{power}" in axes.get_xlabel() + axes.get_ylabel()
    assert all(1 < high - low < 50 for low, high in [axes.get_xlim()])


def test_the_worst_data_are_drawn_with_both_lines():
    found = efficiency("l1", "0 1 2 3")
    (axes,) = plot(found).axes
    worst = found.witness
    assert axes.collections[0].get_offsets()[:, 1].tolist() == list(worst.y)
    for line, plane in zip(axes.lines, (worst.hyperplane, worst.least_squares), strict=True):
        assert list(line.get_ydata()) == [float(plane(0)), float(plane(3))]
