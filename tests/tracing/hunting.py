"""Random functions with a planted flaw, for hunting false proofs.

Each is written in the styles that a tracer is most likely to get wrong. Its flaw lies where no
sample would land, and comes with a witness, so the oracle is the function itself on real numbers.
"""

from fractions import Fraction as F

from tests.tracing.support import load

PRELUDE = """
import bisect, functools, heapq, itertools, operator, statistics
from collections import namedtuple
from fractions import Fraction as F
import numpy as np
from exactsp import median

Item = namedtuple("Item", "value place")
HIGH, CHOOSERS = max, {"low": min, "high": max}

class Loose(F):
    def __lt__(self, other):
        return other - self > F(1, 10**9)

class Reversed(list):
    def __iter__(self):
        return reversed(self[:])

def counting_key():
    seen = []
    return lambda v: seen.append(0) or (len(seen) % 2, v)

def left_over(values, t):
    rest = iter(values)
    any(v > t for v in rest)
    return next(rest, t)

def in_place(values):
    values = list(values)
    alias = values
    values.sort(reverse=True)
    return alias[0]

def through_a_view(values):
    array = np.array(list(map(F, values)))
    array[1:][::-1].sort()
    return array[1]

def clip(v, low, high):
    if v < low:
        return low
    return high if v > high else v

def noted(values, t):
    hits = []
    kept = [hits.append(v) or t if v > t else v for v in values]
    return F(kept[0]) + len(hits)

@functools.cache
def rank(x):
    return len(x) % 3
"""

#: Each gives a number from three.
TERMS = [
    "min({a}, {b})",
    "max([{a}, {b}, {c}])",
    "sorted([{a}, {b}, {c}])[rank(x)]",
    "median([{a}, {b}, {c}])",
    "statistics.median_high([{a}, {b}])",
    "statistics.mean(map(F, [{a}, {b}]))",
    "heapq.nlargest(2, [{a}, {b}, {c}])[1]",
    "abs(F({a}) - F({b}))",
    "(2 * F({a}) - F({b}))",
    "({a} if {b} {relation} {c} else {c})",
    "({a} if ({a}, {b}) {relation} ({b}, {c}) else {b})",
    "clip({a}, 0, 1)",
    "(max({a}, 0) / 2)",
    "min({a}, 0.1)",
    "sum(v {relation} {c} for v in [{a}, {b}])",
    "bisect.bisect_left(sorted([{a}, {b}]), {c})",
    "({a} if all(v {relation} {c} for v in ({a}, {b})) else {b})",
    "max([{c} if v {relation} 0 else v for v in ({a}, {b})])",
    # Ties.
    "sorted([{a}, {b}], key=abs)[0]",
    "sorted(enumerate([{a}, {b}, {c}]), key=lambda p: p[1], reverse=True)[1][0]",
    "max(map(Item, [{a}, {b}, {c}], range(3)), key=operator.attrgetter('value')).place",
    "[{b}, {c}, {a}][min(range(3), key=[{a}, {b}, {c}].__getitem__)]",
    "sorted(zip([{a}, {b}, {c}], [1, 0, 1], [{c}, {a}, {b}]))[1][2]",
    # Lazy iterators, and keys with state.
    "max(itertools.groupby(sorted([{a}, {b}, {c}])), key=lambda g: len(list(g[1])))[0]",
    "min(itertools.takewhile(lambda v: v {relation} {c}, [{a}, {b}]), default={c})",
    "left_over([{a}, {b}], {c})",
    "min([{a}, {b}, {c}], key=counting_key())",
    "sorted([{a}, {b}, {c}], key=counting_key())[1]",
    "noted([{a}, {b}], {c})",
    # Subclasses, and builtins that are stored or compared.
    "F(sorted(map(Loose, [{a}, {b}]))[0])",
    "min(Reversed([{a}, {b}]), key=abs)",
    "(HIGH({a}, {b}) if HIGH == max else {c})",
    "(CHOOSERS['low']({a}, {b}) if min in CHOOSERS.values() and sorted is not max else {c})",
    "functools.reduce(HIGH, [{a}, {b}, {c}])",
    "({a} if isinstance(max({b}, 0), F) else {c})",
    # Aliases, arrays and views.
    "in_place([{a}, {b}])",
    "through_a_view([{a}, {b}, {c}])",
    "np.median([F({a}), F({b}), F({c})])",
    "np.clip(np.array([F({a}), F({b})]), 0, 1).max()",
    "[{a}, {b}][np.argmin([F({a}), F({b})])]",
]
#: Each is true just when `low < {v} < high`.
TRAPS = [
    "low < {v} < high",
    "all(test > 0 for test in ({v} - low, high - {v}))",
    "sorted([low, {v}, high])[1] not in (low, high)",
    "min({v} - low, high - {v}) > 0",
    "HIGH == max and HIGH(low - {v}, {v} - high) < 0",
    "len([k for k, _ in itertools.groupby([low, clip({v}, low, high), high])]) == 3",
    "sum(v < {v} for v in (low, high)) == 1 and {v} != high",
    "max(range(3), key=[low - {v}, 0, {v} - high].__getitem__) == 1 and {v} != high",
    "np.sort([high, F({v}), low])[1] not in (low, high)",
]


def planted(random, n):
    """A function of n reports, its source, and a manipulation: the truth, and the reports.

    It is agent 0's dictatorship, but for a trap on agent 1's report, where it is some other number
    that agent 0 can move by a lie.
    """

    def term(depth):
        if depth == 0:
            constants = [f"F({random.randint(-1, 2)})", "0"]
            return random.choice([f"y[{random.randrange(n)}]"] * 5 + constants)
        a, b, c = (term(random.randrange(depth)) for _ in range(3))
        relation = random.choice(["<", "<=", "==", "!=", ">", ">="])
        return random.choice(TERMS).format(a=a, b=b, c=c, relation=relation)

    low = random.choice([F(1, 3), F(1000), F(-(10**15)), F(1, 10**20)]) * random.randint(1, 99)
    high = low + random.choice([F(1, 10**9), F(1, 10**30), F(1, 100)])
    truth = [F(random.randint(-2, 3), random.choice([1, 1, 2])) for _ in range(n)]
    truth[1] = (low + high) / 2
    source = (
        "def rule(x, y):\n"
        f"    other = F({term(2)})\n"
        f"    if {random.choice(TRAPS).format(v='y[1]')}:\n"
        "        return (y[0] if y[0] == far else other + shift,)\n"
        "    return (y[0],) if y[1] != escape else (other,)\n"
    )
    names = {"__name__": "generated", "low": low, "high": high, "far": F(10**6), "shift": 0}
    names["escape"] = random.choice([F(-1), F(0), F(1, 2), F(2)])
    load(PRELUDE, "<prelude>", names)
    load(source, "<planted>", names)
    # At the truth she gets less than her peak, and by reporting `far` she gets more.
    names["shift"] = truth[0] - 1 - names["rule"](((),) * n, tuple(truth))[0]
    return names["rule"], source, tuple(truth), (F(10**6), *truth[1:])
