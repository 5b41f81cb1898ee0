"""Sorts and extremes. Plain numbers become order statistics, and other items stay lazy choices.

An item's place in a stable sort is a count of flags. Whatever is read from the item at a place is
picked by that count, unless it is the key itself, which is again an order statistic.
"""

import heapq
import operator
from collections.abc import Sequence
from fractions import Fraction
from functools import cached_property, partial
from typing import Any

from exactsp.programs.terms import Linear
from exactsp.tracing.refusals import Unlisted
from exactsp.tracing.source.conditions import Condition, conditional, first_of, has_sign
from exactsp.tracing.source.iteration import collect
from exactsp.tracing.source.machine import Machine, alike
from exactsp.tracing.source.merging import Choice, Either, Maybe, Unknown, is_record, join, solid
from exactsp.tracing.source.models import members, prelude, stands_for
from exactsp.tracing.source.native import compact, is_symbolic, native, on_reports, settled
from exactsp.tracing.source.operators import compared_fields, relation
from exactsp.tracing.values.run import BELOW, EQUAL
from exactsp.tracing.values.selection import is_infinite, is_ordered, ranked
from exactsp.tracing.values.traced import is_number, is_traced, term_of, types_of


class Order:
    """The order of some keys. If it is not `stable`, nothing may depend on how ties fall."""

    def __init__(self, m: Machine, keys: Sequence[Any], down: bool, stable: bool = True) -> None:
        self.m, self.down, self.stable, self.size = m, down, stable, len(keys)
        rows: list[list[Any]] = [[] for _ in keys]
        if len({_flatten(m, key, row) for key, row in zip(keys, rows, strict=True)}) > 1:
            m.run.refuse("orders by keys of different shapes; give each the same fields")
        for column in zip(*rows, strict=True):
            options = (v.options if type(v) is Either else [v] for v in column)
            kinds = {kind for some in options for v in some for kind in types_of(solid(v))}
            if len(kinds) > 1 and not kinds <= {Fraction, int, bool, float}:
                m.run.refuse(
                    "orders NumPy's numbers among others; make them ints or Fractions", Unlisted
                )
        self._rows, leading = rows, [solid(row[0]) if row else None for row in rows]
        self.leading = [term_of(m.run, v) for v in leading] if all(map(is_number, leading)) else []

    def before(self, i: int, j: int) -> Condition:
        """That key i comes strictly before key j."""
        if not self.stable:
            self.m.run.refuse('depends on how NumPy orders ties; pass kind="stable"')
        sooner: Condition = False
        for a, b in reversed(list(zip(self._rows[i], self._rows[j], strict=True))):
            tied = conditional(self._holds(operator.eq, a, b), sooner, False) if sooner else False
            sooner = conditional(
                self._holds(operator.gt if self.down else operator.lt, a, b), True, tied
            )
        return sooner

    def _holds(self, real: Any, a: Any, b: Any) -> Condition:
        """This is asked late and is kept, so it must not use what a branch knows."""
        if type(a := solid(a)) is Either:
            return a.choice.where([self._holds(real, option, b) for option in a.options])
        if type(b := solid(b)) is Either:
            return b.choice.where([self._holds(real, a, option) for option in b.options])
        return relation(self.m, real, a, b)[0] if is_traced(a) or is_traced(b) else bool(real(a, b))

    @cached_property
    def places(self) -> list[Linear]:
        """For each item, how many come before it."""
        m, size = self.m, self.size
        ahead = {
            (j, i): m.flag(conditional(self.before(i, j), False, True))
            for i in range(size)
            for j in range(i)
        }
        return [
            m.ledger.own(
                Linear.combine(
                    [
                        (1, ahead[j, i]) if j < i else (-1, ahead[i, j])
                        for j in range(size)
                        if j != i
                    ],
                    size - 1 - i,
                )
            )
            for i in range(size)
        ]

    def compared(self, i: int, place: int, signs: int) -> Condition:
        ledger = self.m.ledger
        return has_sign(ledger, ledger.difference(self.places[i], ledger.constant(place)), signs)


class Place(Choice):
    """The item at one place of an order. With `alone` it is the first, and no other is needed."""

    lazy = True

    def __init__(self, order: Order, place: int, alone: bool = False) -> None:
        super().__init__(order.m, [], exclusive=not alone)
        self.order, self.place, self.alone = order, place, alone

    @property
    def tests(self) -> Sequence[Condition]:
        order, size = self.order, self.order.size
        for i in () if self._tests else range(size):
            if self.alone:
                beaten = [order.before(j, i) for j in range(i + 1, size)]
                self._tests = [*self._tests, first_of(beaten, [False] * size, True)]
            else:
                self._tests = [*self._tests, order.compared(i, self.place, EQUAL)]
        return self._tests

    def pick(self, terms: Sequence[Linear]) -> Linear:
        order, ledger = self.order, self.steps.ledger
        for side in (1, -1):
            keys = (ledger.product(key, ledger.constant(side)) for key in order.leading)
            if order.leading and all(map(operator.is_, keys, terms)):
                rising = order.down == (side < 0)
                return ledger.kth(self.place + 1 if rising else order.size - self.place, terms)
        if self.alone or any(term.terms for term in terms):
            return self.steps.cases(self.tests, terms)

        def among(i: int, first: int) -> Linear:
            inside = 0 < first < order.size
            return self.steps.flag(order.compared(i, first, BELOW) if inside else first > 0)

        # A difference of two flags, so that a running sum of weights telescopes.
        sides = (1, self.place + 1), (-1, self.place)
        flags = ((side * t.constant, among(i, k)) for i, t in enumerate(terms) for side, k in sides)
        return ledger.own(Linear.combine(flags))


def _flatten(m: Machine, key: Any, row: list[Any]) -> Any:
    """Add a key's numbers and strings to the row, as a comparison meets them. Give its shape."""
    kind = type(key)
    if id(key) in m.instances and (fields := compared_fields(key, "lt")):
        if fields == compared_fields(key, "gt") == compared_fields(key, "eq"):
            return kind, _flatten(m, tuple(m.call(getattr, key, name) for name in fields), row)
    elif kind is list or is_record(kind):
        return kind is list, *(_flatten(m, part, row) for part in compact(m, key))
    options = key.options if kind is Either and not key.numeric else [key]
    if kind is not str and not all(is_number(solid(v)) or is_infinite(v) for v in options):
        m.run.refuse("orders objects by their own methods; give a key of numbers or of tuples")
    row.append(solid(key))
    return kind is str


def _ranks(keys: list[Any], down: bool) -> list[int]:
    return sorted(range(len(keys)), key=keys.__getitem__, reverse=down)


def _first(keys: list[Any], down: bool) -> int:
    return (max if down else min)(range(len(keys)), key=keys.__getitem__)


@stands_for(sorted)
def sort(m: Machine, _: Any, iterable: Any, /, *, key: Any = None, reverse: Any = False) -> Any:
    items = compact(m, collect(m, iterable))
    down = bool(operator.index(settled(m, reverse, False)))
    keys = items if key is None else [m.call(key, item) for item in items]
    if len(items) < 2:
        return items
    if not is_symbolic(m, keys):
        return m.own([items[j] for j in native(m, _ranks, m.own(keys), down)])
    if key is None and all(map(is_ordered, numbers := list(map(solid, items)))):
        return m.own(ranked(m.run, numbers, range(1, len(items) + 1))[:: -1 if down else 1])
    order = Order(m, keys, down)
    return m.own([join(Place(order, place), items[:]) for place in range(len(items))])


@stands_for(list.sort)
def _sort_in_place(m: Machine, _: Any, items: list[Any], /, **options: Any) -> None:
    held = collect(m, items)
    m.write(items, [])  # as a key sees it during a real sort
    with m.holding({id(items)}):
        held = sort(m, sorted, held, **options)
    m.write(items, held)


@stands_for(min, max)
def _extreme(
    m: Machine, real: Any, /, *given: Any, key: Any = None, default: Any = prelude.NOTHING
) -> Any:
    if not given or (given[1:] and default is not prelude.NOTHING):
        m.fault()
    down, score = real is max, (lambda item: item) if key is None else partial(m.call, key)
    pairs = collect(m, given if given[1:] else given[0], score, hold=True)
    if len(pairs) < 2 or Maybe in map(type, pairs):
        return m.call(prelude.best, pairs, operator.gt if down else operator.lt, default)
    keys, items = (list(column) for column in zip(*pairs, strict=True))
    if not is_symbolic(m, keys):
        return items[native(m, _first, m.own(keys), down)]
    if key is None and all(map(is_ordered, numbers := list(map(solid, items)))):
        return ranked(m.run, numbers, [len(items) if down else 1])[0]
    return join(Place(Order(m, keys, down), 0, alone=True), items)


@stands_for(heapq.nsmallest, heapq.nlargest)
def _some(m: Machine, real: Any, n: Any, iterable: Any, key: Any = None) -> Any:
    if type(n) is not int or n < 1 or (key is None and not is_symbolic(m, iterable)):
        return native(m, real, n, iterable, key)
    score, down = (
        (lambda item: item) if key is None else partial(m.call, key),
        real is heapq.nlargest,
    )
    pairs = compact(m, collect(m, iterable, score, hold=True))
    Order(m, [pair[0] for pair in pairs], down)  # only in a total order is a heap like a sort
    if key is None:
        return m.own(sort(m, sorted, [item for item, _ in pairs], reverse=down)[:n])
    ordered = sort(m, sorted, pairs, key=operator.itemgetter(0), reverse=down)
    return m.own([item for _, item in ordered[:n]])


class _InHeap(Unknown):
    """An entry of a heap, past the first. Only the heap as a whole is known."""

    def __init__(self, pile: list[Any], items: list[Any]) -> None:
        super().__init__("looks into a heap past its first entry; use sorted")
        #: The heap as it was left, and what is in it, sorted.
        self.pile, self.items = pile, items


@stands_for(*members(heapq, "heapify heappush heappop heappushpop heapreplace"))
def _heap(m: Machine, real: Any, pile: Any, /, *pushed: Any) -> Any:
    """A heap of numbers, or of like tuples of them, is kept sorted: its ties are all alike."""
    if type(pile) is not list:
        return on_reports(m, real, pile, *pushed)
    rest = pile[-1] if pile and type(pile[-1]) is _InHeap else None
    whole = rest is not None and alike(pile, rest.pile)
    items = [*(rest.items if rest is not None and whole else compact(m, pile)), *pushed]
    rows = [item if is_record(type(item)) else [item] for item in items]
    kinds = {(type(row), *(frozenset(types_of(solid(v))) for v in row)) for row in rows}
    numeric = all(is_number(solid(v)) for row in rows for v in row)
    numeric &= len(kinds) == 1 or all(type(row) is list for row in rows)
    sound = whole or len(pile) == 1 or real is heapq.heapify or (pushed and not pile)
    merged = (real, len(pushed)) in ((heapq.heapify, 0), (heapq.heappush, 1), (heapq.heappop, 0))
    if not (merged and numeric and sound and is_symbolic(m, items)):
        return on_reports(m, real, pile, *pushed)
    items = items if whole and not pushed else sort(m, sorted, items)
    popped = items.pop(0) if real is heapq.heappop else None
    left = items[:1]
    left += [_InHeap(left, items) for _ in items[1:]]
    m.write(pile, left)
    return popped
