"""Choices among records, merged: a sort or an extreme by a key, an index, a counted comparison.

Each function here gives None, or does the plain operation, where it does not know every type.
"""

import operator
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

from exactsp.programs.program import Diagram, Kth
from exactsp.programs.terms import Linear
from exactsp.tracing.calls.records import numbers_in, rebuilt, rows_of
from exactsp.tracing.values.run import ABOVE, BELOW, EQUAL, Merging, Run, branch
from exactsp.tracing.values.selection import first_match, merging_for
from exactsp.tracing.values.traced import (
    Mixed,
    may_be_fraction,
    one_of,
    others_of,
    run_of,
    term_of,
)

COMPARISONS = {
    "LT": (operator.lt, BELOW),
    "LE": (operator.le, BELOW | EQUAL),
    "EQ": (operator.eq, EQUAL),
    "NE": (operator.ne, BELOW | ABOVE),
    "GT": (operator.gt, ABOVE),
    "GE": (operator.ge, ABOVE | EQUAL),
}
#: The steps grow with the square of the number of records.
_MOST_RECORDS = 64

Terms = Sequence[Linear]


class _Records:
    """Items and their keys, as terms."""

    def __init__(self, run: Run, keys: list[list[Any]], rows: list[list[Any]], like: Any) -> None:
        self.run, self.like, self.size = run, like, len(rows)
        self.keys = [[term_of(run, value) for value in key] for key in keys]
        self.columns = list(zip(*rows, strict=True))

    @staticmethod
    def of(keys: Sequence[Any], items: Sequence[Any]) -> "_Records | None":
        if not 2 <= len(items) <= _MOST_RECORDS:
            return None
        if (run := run_of(v for key in keys for v in (numbers_in(key) or ())[:1])) is None:
            return None
        ranks, rows = rows_of(run, keys), rows_of(run, items)
        if ranks is None or rows is None or not run.merges(Merging.RECORDS):
            return None
        return _Records(run, ranks, rows, items[0])

    def before(self, diagram: Diagram, i: int, j: int, down: bool, yes: int, no: int) -> int:
        """The node that goes to `yes` if key i comes strictly before key j."""
        node, sooner = no, ABOVE if down else BELOW
        for a, b in reversed(list(zip(self.keys[i], self.keys[j], strict=True))):
            gap = self.run.ledger.difference(a, b)
            tied = node if node == no else branch(diagram, gap, EQUAL, node, no)
            node = branch(diagram, gap, sooner, yes, tied)
        return node

    def at(self, place: int, down: bool, choose: Callable[[Terms], Linear]) -> Any:
        """The item at a place of the order. Only a field that is not the key needs `choose`."""
        run, leading = self.run, tuple(key[0] for key in self.keys)
        order = choose.__qualname__, place, down, *(id(term) for key in self.keys for term in key)

        def pick(column: Sequence[Any]) -> Any:
            terms = tuple(term_of(run, value) for value in column)
            if (ids := tuple(map(id, terms))) == tuple(map(id, leading)):
                (term,) = run.ledger.record(Kth(self.size - place if down else place + 1, leading))
            else:
                term = run.ledger.once((order, ids), partial(choose, terms))
            if all(type(value) is int for value in column):
                run.picks[id(term)] = column, pick
            return one_of(run, term, column)

        return rebuilt(self.like, map(pick, self.columns))


def extreme(keys: Sequence[Any], items: Sequence[Any], down: bool) -> list[Any] | None:
    """The first item with the least key, or with the greatest if `down`, alone in a list."""
    if (records := _Records.of(keys, items)) is None:
        return None

    def winner(terms: Terms) -> Linear:
        diagram = Diagram()
        # Entry i is the node for "i is the best so far", as the challengers are put in front.
        nodes = [diagram.leaf([term]) for term in terms]
        for j in reversed(range(1, records.size)):
            nodes[:j] = [records.before(diagram, j, i, down, nodes[j], nodes[i]) for i in range(j)]
        return records.run.ledger.choose(diagram, nodes[0])[0]

    return [records.at(0, down, winner)]


def ordered(keys: Sequence[Any], items: Sequence[Any], down: bool) -> list[Any] | None:
    """A stable sort. An item's place is a count of flags, so a running sum of weights is linear."""
    if (records := _Records.of(keys, items)) is None:
        return None
    ledger, size = records.run.ledger, records.size
    zero, one = ledger.constant(0), ledger.constant(1)

    def ahead(j: int, i: int) -> Linear:
        """For j < i: 1 if item j sorts before item i, as it does on a tie."""
        diagram = Diagram()
        root = records.before(diagram, i, j, down, diagram.leaf([zero]), diagram.leaf([one]))
        return ledger.choose(diagram, root)[0]

    def count_places() -> list[Linear]:
        flags = {(j, i): ahead(j, i) for i in range(size) for j in range(i)}
        return [
            ledger.own(
                Linear.combine(
                    [(1, flags[j, i]) for j in range(i)]
                    + [(-1, flags[i, j]) for j in range(i + 1, size)],
                    size - 1 - i,
                )
            )
            for i in range(size)
        ]

    def gap(i: int, place: int) -> Linear:
        name = ("places", size, down, *(id(term) for key in records.keys for term in key))
        return ledger.difference(ledger.once(name, count_places)[i], ledger.constant(place))

    def among(i: int, first: int) -> Linear:
        """1 if item i is among so many first ones."""
        if first in (0, size):
            return one if first else zero
        return _flag(records.run, gap(i, first), BELOW)

    def field(place: int) -> Callable[[Terms], Linear]:
        def placed(terms: Terms) -> Linear:
            if not any(term.terms for term in terms):
                weighted = [
                    (side * term.constant, among(i, first))
                    for i, term in enumerate(terms)
                    for side, first in ((1, place + 1), (-1, place))
                ]
                return ledger.own(Linear.combine(weighted))
            diagram = Diagram()
            node = diagram.leaf([terms[-1]])
            for i in reversed(range(size - 1)):
                node = branch(diagram, gap(i, place), EQUAL, diagram.leaf([terms[i]]), node)
            return ledger.choose(diagram, node)[0]

        return placed

    return [records.at(place, down, field(place)) for place in range(size)]


def _flag(run: Run, test: Linear, signs: int) -> Linear:
    """1 if the sign of the test is among these, and otherwise 0."""

    def make() -> Linear:
        diagram = Diagram()
        yes, no = (diagram.leaf([run.ledger.constant(value)]) for value in (1, 0))
        (term,) = run.ledger.choose(diagram, branch(diagram, test, signs, yes, no))
        run.ledger.flags[id(term)] = test, signs
        return term

    return run.ledger.once(("flag", id(test), signs), make)


def counted(comparison: str, pair: tuple[Any, Any]) -> Any:
    """A comparison whose result is stored or added. It forks only once its truth is asked for."""
    real, signs = COMPARISONS[comparison]
    if (run := run_of(pair)) and run.merging >= Merging.RECORDS and merging_for(run, pair):
        test = run.ledger.difference(term_of(run, pair[0]), term_of(run, pair[1]))
        if test.terms and run.merges(Merging.RECORDS):
            return one_of(run, _flag(run, test, signs), (False, True))
    return real(*pair)


def item(pair: tuple[Any, Any]) -> Any:
    """`items[index]`, where the index may be one of several ints."""
    items, index = pair
    if type(index) is not Mixed or type(items) not in (list, tuple) or may_be_fraction(index):
        return items[index]
    run = run_of([index])
    assert run is not None
    places: Sequence[Any] = sorted(others_of(index))

    def matching(column: Sequence[Any]) -> Any:
        return first_match(index, list(zip(places, column, strict=True)))

    # An index out of a sort picks from any list as the sort did, so the program shows the sort.
    places, pick = run.picks.get(id(term_of(run, index)), (places, matching))
    inside = all(isinstance(k, int) and -len(items) <= k < len(items) for k in places)
    if not inside or not (rows := rows_of(run, [items[k] for k in places])):
        return items[index]
    return rebuilt(items[places[0]], map(pick, zip(*rows, strict=True)))
