"""Small runs on the near agents, against the trace of the whole rule."""

from fractions import Fraction as F
from random import Random

import pytest

from exactsp import InputError, audit
from exactsp.core.data import as_points, as_profile
from exactsp.core.properties import as_property
from exactsp.engines.audit import nearby
from exactsp.engines.audit.auditor import Auditor
from exactsp.mechanisms.catalog import as_mechanism

N = 24
KINDS = {
    "smooth": lambda r: (r.randrange(10**6), r.randrange(10**6)),
    "tied": lambda r: (r.randrange(4), r.randrange(4)),
    "nearly tied": lambda r: (r.randrange(4), r.randrange(4) + F(r.randrange(9), 10**18)),
    "far points": lambda r: (r.randrange(1, 9) ** 9, r.randrange(99)),
    "huge and tiny": lambda r: (F(r.randrange(99), 10**400), r.randrange(99) * 10**400),
}
LINES = [
    "l1",
    "tukey",
    "catline",
    "leverage_l1",
    f"quantile(1/4, weights={[k % 3 for k in range(N)]})",
    "l1(regularizer=[ridge(2), phantom(1, 1)], constraints=[([0, 1], '>=', 1)])",
]


def check(mechanism, x, y, agents):
    x = as_points(x)
    rule, prop = as_mechanism(mechanism).at(x), as_property("sp", "strict")
    auditor = Auditor(rule, prop, as_profile(y, x), 60)
    for i in agents:
        assert auditor._nearby.pieces(i) == auditor._traced(i)[0]


@pytest.fixture(autouse=True)
def little_company(monkeypatch):
    monkeypatch.setattr(nearby, "_COMPANY", 1)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("mechanism", LINES, ids=lambda text: text[:11])
def test_lines(mechanism, kind):
    random = Random(kind + mechanism)
    x, y = zip(*(KINDS[kind](random) for _ in range(N)), strict=True)
    check(mechanism, x, y, range(0, N, 4))


@pytest.mark.parametrize("mechanism", ["l1", "grh"])
def test_planes(mechanism):
    random = Random(0)
    x = [(random.randrange(99), random.randrange(99)) for _ in range(N)]
    check(mechanism, x, [random.randrange(99) for _ in x], range(0, N, 2))


def test_dependent_columns_and_no_weight_at_all():
    x, y = [(k % 2, 1 - k % 2) for k in range(N)], [k * k % 17 for k in range(N)]
    check("l1", x, y, range(N))
    check(f"l1(weights={[0] * N})", x, y, [0])


def test_a_wrong_small_run_is_caught_by_a_run_on_everyone(monkeypatch):
    def pinned_for_ever(self, i):
        return nearby.find_pieces(lambda report: (F(2), []))

    monkeypatch.setattr(nearby.Nearby, "pieces", pinned_for_ever)
    x = as_points(3)
    auditor = Auditor(as_mechanism("l1").at(x), as_property("sp", "strict"), (F(1), F(2), F(7)), 9)
    with pytest.raises(InputError, match="two answers"):
        auditor(1)


def test_engel(data):
    result = audit("tukey", data / "engel.csv", timeout=600)
    assert (result.verdict, len(result.agents)) == ("proved", 235)
