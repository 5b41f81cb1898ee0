"""Random programs from the grammar of the subset.

A rule has a hole for each part: {n} a number, {c} a condition, {i} a small int, {l} a list, {s} any
iterable, {a} an array of three, {v} a number's variable, {w} a list's, and {B} a block. Programs
may raise, and may leave the subset. They may not loop for ever.
"""

import re

from tests.tracing.support import load

PRELUDE = """
import bisect, collections, copy, dataclasses, functools, heapq, itertools, logging, math
import operator, statistics, typing, warnings
from fractions import Fraction as F
import numpy as np
from exactsp import kth, median

LIMITS, log = {"low": F(-1), "high": 1}, logging.getLogger("grammar")

class Pair(typing.NamedTuple):
    value: F
    place: int = 0

    def shifted(self):
        return self.value + self.place

@dataclasses.dataclass(order=True)
class Cell:
    value: F
    notes: list = dataclasses.field(default_factory=list, compare=False)

    def __post_init__(self):
        self.start = self.value

    @property
    def moved(self):
        return self.value - self.start

    def lift(self, floor):
        if self.value < floor:
            self.value = floor
            self.notes.append(floor)
        return self

class Base:
    __slots__ = ("low",)

    def __init__(self, low):
        self.low = low

    def __call__(self, v):
        return max(v, self.low)

    def __sub__(self, other):
        return self.low - other.low

class Capped(Base):
    def __init__(self, low, high=1):
        super().__init__(low)
        self.high = high

    @classmethod
    def at(cls, v):
        return cls(v, v + 1)

    def __call__(self, v):
        return min(super().__call__(v), self.high)

    def __iter__(self):
        yield self.low
        yield self.high

def clip(v, low=7, *, high=7):
    if v < low:
        return low
    elif v > high:
        return high
    return v

clip.__defaults__, clip.__kwdefaults__ = (0,), {"high": F(1)}

def above(values, t, seen):
    for v in values:
        seen.append(v)
        if v == t:
            return
        if v > t:
            yield v
    yield from (t,)

def search(values, t):
    for k, v in enumerate(values):
        if v >= t:
            return k, v

def gather(*values, first=0, **named):
    return [first, *values, *named.values()]

def nested(values):
    return values[0] if len(values) < 2 else min(values[0], nested(values[1:]))

def heaped(values, more):
    heapq.heapify(values)
    heapq.heappush(values, more)
    return heapq.heappop(values) - values[0]

def guarded(v):
    try:
        return 1 / v
    except ZeroDivisionError:
        return 0

@functools.cache
def third(k):
    return F(k, 3)
"""

RULES = {
    "n": """
        {v} | {v} | F({n}) | -{n} | +{n} | abs({n}) | {n} + {n} | {n} - {n} | 2 * {n} | {n} / 2
        {n} / F(2) | {n} * {i} | {n} / {i} | {n} * {c} | F({n}, 3) | {i} | {c} | {i} / 2 | {i} * 0.5
        {n} if {c} else {n} | {n} or {n} | {n} and {n} | ({v} := {n}) | LIMITS["low"] | x[{i}][0]
        min({n}, {n}) | max({n}, {n}, {n}) | min({s}) | max({s}, default={n}) | min({n}, math.inf)
        min({s}, key=abs) | max({s}, key=lambda t: {c}) | max({s}, key=lambda t: (t > 0, -t))
        max({n}, 0.5) | sum({s}) | sum({s}, {n}) | {l}[{i}] | {l}[0] | {l}[-1] | y[{i}] | {w}.pop()
        median({s}) | kth({s}, 2) | statistics.median({s}) | statistics.median_high({s})
        statistics.mean({s}) | statistics.quantiles({l}, n=3)[0] | nested({l}) | heaped({l}, {n})
        next(iter({s})) | next((t for t in {s} if {c}), {n}) | next(rest, {n}) | next(lazy, {n})
        functools.reduce(lambda t, u: u if {c} else t - u, {s}) | functools.reduce(max, {s}, 0)
        clip({n}) | clip({n}, {n}, high={n}) | functools.partial(clip, low={n})({n}) | late()
        (search({s}, {n}) or (0, {n}))[1] | search({s}, {n})[1] | (max if {c} else min)({n}, {n})
        Pair({n}, {i}).shifted() | max(map(Pair, {s}, range(9))).place | cell.value | cell.moved
        Pair({n})._replace(place={i})[1] | sorted(map(Cell, {s}))[0].lift({n}).moved
        min((cell, other), key=operator.attrgetter("value")).lift({n}).start | Capped.at({n})({n})
        dataclasses.replace(cell, value={n}).start | heapq.nsmallest(1, {s}, key=lambda t: {n})[0]
        y[min(range(3), key=[{n} if {c} else math.inf, {n}, {n}].__getitem__)] | y[low]
        min(sorted([{n} if {c} else math.inf, {n}, {n} if {c} else -math.inf])[1], 9) | y[low]
        Base({n}) - Base({n}) | table[{i}] | table.get({i}, {n}) | table.pop({i}, {n}) | third({i})
        sorted(zip({s}, {l}))[0][1] | sorted(zip({l}, y), key=operator.itemgetter(0))[-1][1]
        y[sorted(range(3), key=lambda t: ({n}, y[t]), reverse=True)[1]] | guarded(x[{i}][0])
        max(table, key=table.get) | operator.sub({n}, {n}) | {a}[{i}] | np.median({a}) | {a}.sum()
        np.max({a}) | {a}.min() | np.mean({a}) | {a} @ np.array(x)[:, 0] | np.median({l})
        np.quantile({a}, F(1, 3)) | np.percentile({a}, 60, method="higher") | np.min({l})
        np.partition({a}, 1)[1] | {a}[np.argsort({a}, kind="stable")[1]] | y[np.argsort(y)[1]]
        y[np.argpartition(y, 1)[1]] | np.dot([1, 2, 1], {a}) | np.maximum(F({n}), {n})
        np.subtract({a}, {n})[0] | np.clip({a}, max={n})[2] | np.quantile({l}, 0.5, method="lower")
        np.sort(np.array([{a}, {a}]), axis=0)[1, 2] | np.array({l})[0] | np.median({a}[:2])
    """,
    "i": """
        0 | 1 | 2 | -1 | k | k | len({l}) | int({c}) | {i} + {i} | {i} // 2 | {i} % 3 | {i} - 1
        1 if {c} else 0 | sum(t < {n} for t in {s}) | sum(1 for t in {s} if {c}) | min({i}, 2)
        {l}.index({n}) | {l}.count({n}) | y.index(max(y)) | min(range(3), key=y.__getitem__)
        bisect.bisect(sorted(y), {n}) | len(cell.notes) | len(table) | int(np.argmax({a}))
        int(np.sum({a} > {n})) | int(np.count_nonzero({a})) | int(np.argmin({a} <= {a}))
    """,
    "c": """
        {n} < {n} | {n} <= {n} | {n} == {n} | {n} != {n} | {n} > {n} | {n} >= {n} | {v} > 0
        {n} < {n} <= {n} | not {c} | {c} and {c} | {c} or {c} | {c} & {c} | {c} ^ {c} | bool({n})
        not {l} | {n} in {s} | {n} not in {l} | {i} in {0, 2} | {i} in table | {i} in range(2)
        ({n}, {n}) < ({n}, {n}) | {l} == {l} | {l} >= {l} | cell < other | cell == other
        cell is other | {w} is {w} | search({s}, {n}) is None | {c} is True | {n} < math.inf
        all({c} for t in {s}) | any({c} for t in {s}) | any({s})
        isinstance({n}, F) | ({n} > 0) is False
        type({n}) is int | bool(({a} > {n}).any()) | bool(np.all({a} >= {a})) | {n} == None
        bool(np.sum({a} < {n}) >= 2) | bool((({a} > 0) & ~({a} > 1))[0])
    """,
    "l": """
        {w} | {w} | list({s}) | [{n}, {n}] | [*{s}, {n}] | {l} + {l} | {l} * 2 | {l}[1:]
        {l}[::-1] | {l}[:{i}] | [{n} for t in {s}] | [t for t in {s} if {c}] | sorted({s})
        {w}.copy() | sorted({s}, reverse={c}) | sorted({s}, key=abs, reverse={i})
        [t - u for t in {s} for u in y[:2] if t != u] | sorted({s}, key=abs, reverse=True)
        sorted({s}, key=lambda t: {n}) | {l} if {c} else {l} | {l} or {l} | copy.copy({w})
        heapq.nsmallest(2, {s}) | heapq.nlargest(2, {s}, key=abs) | gather(*{s}, last={n})
        [f() for f in [lambda: t for t in {s}]] | [f() for f in [lambda t=t: t for t in {s}]]
        gather(**{"first": {n}, "other": {n}}) | {a}.tolist() | copy.deepcopy({w}) | cell.notes
        list({k: t for k, t in enumerate({s})}.values()) | list(dict(zip((0, 1, 0), {s})).values())
    """,
    "s": """
        y | y | {l} | {l} | ({n}, {n}) | ({n} for t in {s}) | (t for t in {s} if {c}) | lazy | rest
        map(abs, {s}) | map(lambda t, u: t - u, {s}, y) | filter(lambda t: {c}, {s}) | tuple({s})
        filter(None, {s}) | reversed({l}) | above({s}, {n}, seen) | table.values()
        Capped({n})
        itertools.chain({s}, {s}) | itertools.accumulate({s}) | itertools.islice({s}, 2) | {a}
        itertools.takewhile(lambda t: {c}, {s}) | itertools.starmap(min, itertools.pairwise({l}))
        map(max, itertools.combinations({s}, 2)) | map(sum, itertools.product(y[:2], {s}))
        (t + k for k, t in enumerate({s}, 1)) | (t - u for t, u in zip(y, {s}, strict=True))
        (t - u for t, u in zip({l}, ({w}.pop() for _ in y if {c}))) | map(min, {s}, {s})
        itertools.chain.from_iterable([{s}, {s}]) | itertools.repeat({n}, 2) | range({i})
    """,
    "a": """
        array | array | np.array(y) | np.asarray([F({n}), {n}, {n}]) | {a}[::-1] | np.sort({a})
        {a} + {a} | {a} - {n} | {a} * np.arange(3) | -{a} | np.abs({a}) | np.cumsum({a})
        np.clip({a}, 0, {n}) | np.minimum({a}, {a}) | np.where({a} > {n}, {a}, 0) | {a}.copy()
        {a}[np.argsort({a}, stable=True)] | np.append({a}[1:], F({n})) | {a} * ({a} < {a})
    """,
    "B": """
        {v} = {n} | {v} = {n} | {v} += {n} | {v}, {v} = {n}, {n} | {v}, *{w} = {s} | k = {i}
        {w} = {l} | {w} += (t for t in y if {c}) | {w}.append({n}) | {w}.extend({l})
        {w}.sort()
        {w}[{i}] = {n} | {w}[{i}] -= {n} | {w}.insert({i}, {n}) | {w}.reverse() | del {w}[{i}]
        {w}.remove({n}) | {w}[:1] = {n}, {n} | {w}.sort(key=lambda t: -t) | {w}.clear()
        {v}: F = {n}
        table[{i}] = {n} | table.setdefault({i}, {n}) | table.update({0: {n}}) | cell.lift({n})
        cell.value += {n} | other = cell | cell, other = other, cell | groups[{i}].append({n})
        array[{i}] = F({n}) | array[1:][0] = {n} | array.sort() | array += {n} | bump({n})
        lazy = ({n} for t in {s}) | rest = iter({l}) | late = lambda: {n} | abs = lambda t: -t
        print({n}, {l}, f"{{v}} and {{w}!r}") | log.debug("%s", {n}) | str({n}) + "%s" % {v}
        assert {c}, "no" | if {c}:;  raise ValueError({n}) | if {c}:;  return ({n},)
        if {c}:;  {B} | if {c}:;  {B};else:;  {B} | if {c}:;  {B};elif {c}:;  {B};else:;  {B}
        if {c}:;  unset = {n};{v} = unset if {c} else {v} | if {c}:;  del {v}
        for t in tuple(y):;  {B} | for {v} in list({s}):;  {B};  if {c}:;    break;else:;  {B}
        for k, t in enumerate(y):;  if {c}:;    continue;  {B}
        for {v} in {s}:;  if {c}:;    {v} += 1;    break;  elif {c}:;    return ({n},)
        for t in y:;  for k in (0, 1):;    if {c}:;      break;  else:;    continue;  {B};  break
        turns = 0;while turns < 3 and {c}:;  turns += 1;  {v} -= 1;else:;  {v} = {n}
        def late(t={n}):;  if {c}:;    return t;  return {v}
    """,
}
RULES = {kind: re.split(r"\s\|\s|\n\s*", text.strip()) for kind, text in RULES.items()}
LEAVES = {
    "n": ["y[0]", "y[1]", "y[2]", "a", "b", "t", "t", "0", "1", "F(1, 2)"],
    "i": ["0", "1", "k"],
    "c": ["t > 0", "y[0] < y[1]", "y[2] >= 1", "a == b", "t <= y[2]"],
    "l": ["p", "q"],
    "s": ["y", "p"],
    "a": ["array"],
    "B": ["a = t", "b -= 1", "p.append(b)", "q[0] = a"],
    "v": ["a", "b"],
    "w": ["p", "q"],
}
START = """\
def rule(x, y, abs=abs):
  a, b, t, k = y[0], y[1], y[2], 1
  p = q = list(y)
  seen = []
  table, groups = {0: y[2], 1: a}, collections.defaultdict(list)
  cell, other, array = Cell(a), Cell(b), np.array(y)
  rest, lazy, late = iter(y), (v - b for v in y), lambda: a
  low = min(range(3), key=[a if a > 0 else math.inf, b, t if t < 1 else math.inf].__getitem__)
  def bump(by):
    nonlocal b
    b += by
"""
SUMMARIES = (
    "a - 2 * b",
    "sum(p) - len(q)",
    "sum(table.values()) + cell.value",
    "array[1] + len(seen)",
)
SUMMARIES += ("sum(map(len, groups.values()))",)

_NAMES = {"__name__": "grammar"}


load(PRELUDE, "<grammar>", _NAMES)


def _drawn(random, kind, depth):
    deep = depth > 0 and kind in RULES and random.random() < 0.85
    lines = []
    for line in random.choice((RULES if deep else LEAVES)[kind]).split(";"):
        indent = line[: len(line) - len(line.lstrip())]

        def fill(hole, indent=indent):
            text = _drawn(random, hole[1], depth - random.randint(1, 2))
            if hole[1] == "B":
                return text.replace("\n", f"\n{indent}")
            return text if text.isidentifier() else f"({text})"

        lines.append(re.sub(r"\{([a-zB])\}", fill, line))
    return "\n".join(lines)


def program(random):
    """A function of three reports at d = 1, and its source."""
    while True:
        blocks = [_drawn(random, "B", random.randint(1, 3)) for _ in range(random.randint(1, 3))]
        body = "".join(f"  {line}\n" for block in blocks for line in block.split("\n"))
        last = f"({_drawn(random, 'n', random.randint(1, 3))}), {random.choice(SUMMARIES)}"
        source = f"{START}{body.replace(',)', ', 0)')}  return {last}\n"
        names = dict(_NAMES)
        try:
            load(source, "<drawn>", names)
        except SyntaxError:  # `:=` is not allowed everywhere
            continue
        return names["rule"], source
