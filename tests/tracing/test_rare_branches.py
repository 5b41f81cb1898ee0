"""Corners of Python and NumPy, in a branch that no sample meets. A program must get them right.

Each snippet runs only at the reports RARE, and sets `r`. To refuse is right too.
"""

import contextlib
import textwrap
from fractions import Fraction as F

import pytest

from exactsp.core.data import as_points
from exactsp.core.errors import MechanismError
from exactsp.mechanisms.catalog import as_mechanism
from exactsp.tracing.refusals import Untraceable
from tests.tracing.support import load, refusal, traced

RARE = tuple(map(F, (1764, 1, 54321, 0, 5, 6, 7, 8, 9)))
MODULE = """
import collections, dataclasses, functools, heapq, itertools, logging, warnings
from fractions import Fraction as F
from exactsp import median
import numpy as np, pandas

@dataclasses.dataclass
class Box:
    v: F
    unset: F = dataclasses.field(init=False)

class Clipped(dict):
    def __getitem__(self, key): return 0

class Sample:
    def __init__(self, y): self.y = y
    def __iter__(self): return iter(self.y)
    def __len__(self): return len(self.y) // (self.y[0] != 1764)
    def __str__(self): return self.y[0]

class Unmade(collections.UserList):
    def __init__(self): pass

class Empty:
    __len__ = ().__len__

class Tie(Warning):
    def __init__(self, i, j): pass

class Adds:
    count, __bool__ = 0, None
    def __add__(self, v):
        self.count += 1
        return self
    def __iter__(self): return iter([1])
    def __radd__(self, other): return []

Buy, Sell = collections.namedtuple("Buy", "v"), collections.namedtuple("Sell", "v")
log = logging.getLogger("rare")
{}

def rule(x, y):
    r, a, w = 0, np.array(y).reshape(3, 3), np.ones(3, dtype=int)
    view, seen = w[:], []
    note = np.frompyfunc(seen.append, 1, 1)
    if 7 * y[0] - 3 * y[1] == 12345 and y[2] == 54321 + y[3]:
{}
    else:
        w[0] = view.ndim + len(seen)
    return (r + int(w[0]),)
"""


def rule_with(snippet, setup=""):
    source = MODULE.format(setup, textwrap.indent(snippet, " " * 8))
    return load(source, "<rare>", {"__name__": "rare"})["rule"]


@pytest.mark.filterwarnings("error::FutureWarning")
@pytest.mark.parametrize(
    "snippet",
    [
        # Layout decides what is a view.
        "b = a.T + 1\nb.ravel()[0] = 0\nr = b[0, 0]",
        "r = np.sort(a.T).ravel(order='K')[1]",
        "r = np.take(y, [True, False] * 4 + [True])[0]",
        "w.setflags(write=False)",
        "view.resize(3, 1)",
        "note(1)",
        "w /= 1 + (y[4] > 0)",
        "r = np.max(a, True)[0]",
        "np.add(a, a, a)\nr = a[0, 0]",
        "r = (np.array(y[:2]) - pandas.Series([1, 2], index=[1, 0]))[0]",
        "r = (np.ma.array([1, 1], mask=[1, 0]) * np.array(y[:2])).sum()",
        "r = np.where([False], y[:1], np.array([200], dtype=np.uint8))[0] * 2",
        "r = int(((a > 0) ** 2 * 100 * 2)[0, 0])",
        "np.array(a, copy=None)[0, 0] = 0\nr = a[0, 0]",
        "m = a[0] > 0\nb = np.concatenate([m[:0], m])\nr = int((b + b)[0])",
        "r = (a * np.ones(3, dtype='m8[ns]'))[0, 0]",
        "a[0].partition(1)\nr = a[0, 1]",
        "return ((a > 3)[0, 0],)",
        "r = int(np.where(a.ravel() > -1, [0, 0, 0, 1e17, -1e17, 1, 0, 0, 0], 0).sum())",
        "r = int(~(np.median(np.where(a > 6, 1, 0 * a), axis=1)[0] > 0))",
        "r = np.sort(y, kind='stable', stable=None if y[4] != 5 else True)[0]",
        "r = len(-(a[0] > 0)[:0])",
        # The order of reading and drawing.
        "q = list(y)\nr = list(zip(q, (q.pop(0) for _ in y if y)))[0][0]",
        "def rows(row):\n  for row[0] in y: yield row\nr = heapq.nsmallest(1, rows([0]))[0][0]",
        "r = len(heapq.nsmallest(0.9, y))",
        "h = [Buy(y[0]), Sell(y[0])]\nheapq.heapify(h)\nr = int(type(h[0]) is Buy)",
        "d = {0: y[0]}\nfor k in d: d[k] = d.pop(k)",
        "d = {0: y[0]}\nsums = itertools.accumulate(d)\nd[1] = 0\nr = sum(sums)",
        "rest = iter(y)\nlist(itertools.product(rest, repeat=0))\nr = next(rest, 0)",
        "r = dict.copy(collections.defaultdict(int))[0]",
        "q = [0]\nq += Adds()\nr = len(q)",
        "r = len([*itertools.combinations(iterable=[v for v in y if v > 6], r=2)])",
        "heapq.heapify(h := list(y))\nh[1] = h[-1]\nr = sum(heapq.heappop(h) for _ in y)",
        "r = int((lambda: 0).__doc__ is None)",
        "q = [y[0]]\nfor v in q:\n  if v > 0 and len(q) < 3: q.append(v - 1)\nr = len(q)",
        "r = sum((v for v in y if v > 6), Adds()).count",
        "q = []\nr = len(sum((q.append(0) or [v] for v in y), q))",
        "r = list(itertools.accumulate(y, 0))[1]",
        "r = heapq.heappop(y[:1])",
        "r = heapq.nlargest(1, range(3), key=[0, float('nan'), 1].__getitem__)[0]",
        "r = 1 if Adds() else 0",
        "r = 1 if Empty() else 0",
        "r = sorted(Sample(y))[0]",
        "s = list(y)\ns[-1:] = (s.pop() for _ in range(2))\nr = s[-1] + len(s)",
        "zip((v for v in y if v), np.array(3))",
        "r = sum(Clipped(a=-1).values())",
        "g = itertools.groupby('a')\nr = int(iter(g) is g)",
        "def low(values: Undefined): return min(values)",
        # Output that raises.
        "print('odd: %s' % y)",
        "print('%c' % (1 if y[4] > 9 else -1))",
        "print(f'{y[0]:{y[1]}d}')",
        "print('tie' % Box(y[0]))",
        "print(Box(y[0]))",
        "print(Unmade())",
        "print(UserWarning(Sample(y=())))",
        "print('{0[1]}'.format(str(y[1])))",
        "warnings.warn('tie', 0)",
        "warnings.warn('tie', Tie)",
        "log.warning('tie', extra=('agent', 1))",
        "warnings.warn('tie', stacklevel=10**30)",
        "log.log('a tie at %s', y[0])",
        "log.warning()",
        "log.warning('tie', extra={'name': y[0]})",
        "warnings.warn('tie', stacklevel='2')",
        "warnings.warn('tie', FutureWarning)",
        # The symbolic number, on the paths route.
        "try: r = y[0].from_float(0.5)\nexcept AttributeError: pass",
        "try: r = int(hasattr(median([y[0], y[1], 0.5]), '__index__'))\nfinally: pass",
        "try: len(y[0])\nexcept TypeError as error: r = int('Fraction' in str(error))",
    ],
)
def test_a_program_is_right_or_refused(snippet, monkeypatch):
    monkeypatch.setattr("exactsp.tracing.tracer._Route._try_out", lambda *_: None)
    monkeypatch.setattr("exactsp.tracing.tracer.MAX_PATHS", 60)  # a few would fork on every order
    function = rule_with(snippet)
    rule = as_mechanism(function).at(as_points(9))
    with contextlib.suppress(Untraceable, MechanismError):
        program = traced(function, 9)
        for y in RARE, RARE[::-1]:
            real = None
            with contextlib.suppress(MechanismError):
                real = rule(y)
            assert program.run(y) == real


@pytest.mark.parametrize(
    ("setup", "snippet", "cause"),
    [
        ("kept = functools.cache(abs)\nkept.calls = 0", "kept.calls += 1", "keeps state in kept"),
        ("kept = functools.cache(abs)", "r = kept.cache_info().hits", "uses cache_info"),
        ("kept = functools.partial(abs)", "kept.calls = 1", "keeps state in kept"),
        (
            "Kept = dataclasses.make_dataclass('Kept', [])\nKept.n = []",
            "Kept.n.append(0)",
            "keeps state in Kept",
        ),
        ("kept = logging.LoggerAdapter(log, {})", "kept.extra[0] = 1", "uses kept"),
        ("log.counts = []", "log.counts.append(0)", "keeps state in counts"),
        ("import time\nkept = pandas.Series([time.time])", "r = kept[0]()", "uses kept"),
        ("kept = Adds()", "kept.__class__ = Box", "keeps state in kept"),
        (
            "import random\n@dataclasses.dataclass(slots=True, kw_only=True)\n"
            "class K:\n  g: object = random.Random(5)",
            "r = K().g.randrange(2)",
            "uses K",
        ),
        ("kept = np.zeros(2)[:1]", "kept.base[1] += 1", "keeps state in kept"),
        ("import operator, time", "r = operator.methodcaller('time')(time)", "uses time"),
        (
            "kept = collections.defaultdict(int)",
            "kept.default_factory = bool",
            "keeps state in kept",
        ),
        (
            "kept = {}",
            "kept.setdefault(0, functools.cache(list))().append(0)",
            "keeps state in kept",
        ),
        (
            "kept = [collections.deque(maxlen=1)]",
            "r, kept[0] = kept[0].maxlen, collections.deque(maxlen=2)",
            "keeps state in kept",
        ),
        ("import random", "r = random.Random(float('nan')).randrange(2)", "draws on chance"),
        (
            "kept = bytearray(1)\nview_ = np.frombuffer(kept, 'u1')",
            "view_[0] += 1 + 0 * len(kept)",
            "keeps state",
        ),
        ("import operator, random", "r = operator.call(random.Random).randrange(2)", "chance"),
        ("import _random", "r = _random.Random().getrandbits(1)", "may be random"),
        ("import random", "r = random.Random(np.float64('nan')).randrange(2)", "draws on chance"),
        ("import statistics as s", "s.NormalDist().samples(1, seed=float('nan'))", "chance"),
        ("", "logging.getLogger('new').filters.append(bool)", "uses filters"),
        ("kept = np.zeros(2).flat", "r = next(kept)", "uses kept"),
        ("import sympy", "r = sympy.randprime(2, 99)", "uses sympy.randprime"),
        ("", "r = pandas.Period.now('s').second", "uses now"),
    ],
)
def test_state_and_chance_are_seen(setup, snippet, cause):
    assert cause in refusal(rule_with(snippet, setup), 9)
