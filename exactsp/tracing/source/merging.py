"""Joining the values of several branches into one.

Numbers become a step of the program, and tuples of one length are joined field by field. All else
keeps its identity inside an `Either`, so a join never fails and never guesses.
"""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from math import inf
from typing import Any, NoReturn

from exactsp.programs.terms import Linear
from exactsp.tracing.source.conditions import (
    Condition,
    Sign,
    Steps,
    conditional,
    decided,
    first_of,
    has_sign,
)
from exactsp.tracing.values.run import ABOVE, ACTIVE, BELOW, EQUAL, MIRRORED
from exactsp.tracing.values.traced import exact, is_number, is_traced, one_of, possible, term_of

#: Stands for the value of an option that is never taken.
MISSING: Any = object()
_MOST_WAYS = 512


class Opaque:
    """A value of the evaluator's own. Native code could move one, but not use it."""

    cause = "uses a value that depends on the reports in a way that the subset lacks; simplify it"

    def refuse(self, *_: Any) -> NoReturn:
        run = ACTIVE.get()
        assert run is not None
        run.refuse(self.cause)

    __eq__ = __hash__ = __bool__ = __repr__ = __format__ = __iter__ = __index__ = refuse


class Unknown(Opaque):
    """A value that nothing may depend on, such as the text of a report."""

    def __init__(self, cause: str) -> None:
        self.cause = cause


TEXT = Unknown("turns a report into text and uses that; such text can only be printed or logged")


class Choice:
    """Which option is taken: the first whose test holds, or else the last."""

    #: Whether a number is picked only once it is needed, and with it the tests.
    lazy = False

    def __init__(self, steps: Steps, tests: Sequence[Condition], exclusive: bool = False) -> None:
        self.steps, self._tests, self.exclusive = steps, tests, exclusive

    @property
    def tests(self) -> Sequence[Condition]:
        return self._tests

    def where(self, conditions: Sequence[Condition]) -> Condition:
        """That the condition of the option taken holds."""
        if all(condition is conditions[0] for condition in conditions):
            return conditions[0]
        held = [i for i, condition in enumerate(conditions) if condition is not False]
        if self.exclusive and len(held) == 1:
            return conditional(self.tests[held[0]], conditions[held[0]], False)
        return first_of(self.tests, conditions[:-1], conditions[-1])

    def guard(self, i: int) -> Condition:
        return self.where([j == i for j in range(len(self.tests))])

    def forked(self) -> int:
        """The option taken, by forking the whole run."""
        taken = (i for i, test in enumerate(self.tests[:-1]) if decided(self.steps.run, test))
        return next(taken, len(self.tests) - 1)

    def pick(self, terms: Sequence[Linear]) -> Linear:
        """The term taken. Counts and extremes keep the forms that counting proofs know."""
        steps, ledger, test = self.steps, self.steps.ledger, self.tests[0]
        if all(id(term) in steps.conditions for term in terms):
            return steps.flag(self.where([steps.conditions[id(term)] for term in terms]))
        if len(terms) == 2:
            gap, names = ledger.difference(*terms), terms[1].terms
            if not gap.terms and all(id(ledger.variable(k)) in steps.conditions for k in names):
                return ledger.sum(terms[1], ledger.product(gap, steps.flag(test)))
            if gap.terms and isinstance(test, Sign) and ledger.form(gap)[0] is test.form:
                side = (MIRRORED[test.signs] if ledger.form(gap)[1] else test.signs) & ~EQUAL
                if side in (BELOW, ABOVE):
                    return ledger.kth(1 if side == BELOW else 2, terms)
        return steps.cases(self.tests, terms)


@dataclass(eq=False, repr=False)
class Either(Opaque):
    choice: Choice
    options: Sequence[Any]
    #: Whether the options are numbers, of which none has been picked yet.
    numeric: bool = False

    @cached_property
    def ways(self) -> float:
        """How many ways lead to a plain int or to a place in a sort, if all do.

        Such an index is best left unpicked: `y[index]` is then the same choice among the reports.
        """
        if self.choice.lazy:
            return 1
        return sum(
            option.ways if type(option) is Either else 1 if type(option) is int else inf
            for option in self.options
        )

    @cached_property
    def number(self) -> Any:
        run, options = self.choice.steps.run, list(map(solid, self.options))
        terms = [term_of(run, option) for option in options]
        same = all(term is terms[0] for term in terms)
        return one_of(run, options)(terms[0] if same else self.choice.pick(terms))


@dataclass(eq=False, repr=False)
class Maybe(Opaque):
    """An entry of a list that is there only where the condition holds."""

    condition: Condition
    item: Any


@dataclass(eq=False, repr=False)
class Typed(Opaque):
    """An array that is, or on some reports may be, of NumPy's own numbers. It cannot be changed."""

    #: An array of objects, which stand for what indexing the real one would give.
    entries: Any


def solid(value: Any) -> Any:
    """The value, with a number that was not yet picked now picked."""
    return value.number if type(value) is Either and value.numeric else value


def split(steps: Steps, value: Any) -> Any:
    """A traced number that is one of a few, as an `Either` of those. Any other value as it is."""
    if not is_traced(value) or possible(value)[0]:
        return value
    ledger, listed = steps.ledger, possible(value)[1]
    options = {exact(v): v for _, v in listed}
    signed_zero = isinstance(options.get(Fraction(0)), float)  # it could be -0.0
    if len(options) < len(listed) or signed_zero:
        return value
    order, flag = sorted(options, reverse=True), steps.conditions.get(id(value._term))
    if flag is not None and order == [1, 0]:
        tests = [flag, conditional(flag, False, True)]
    else:
        gaps = (ledger.difference(value._term, ledger.constant(k)) for k in order)
        tests = [has_sign(ledger, gap, EQUAL) for gap in gaps]
    return Either(Choice(steps, tests, exclusive=True), [options[k] for k in order])


def is_record(kind: Any) -> bool:
    """A plain tuple, or a named one that acts as a tuple does and holds nothing more."""
    if kind is tuple or not issubclass(kind, tuple):
        return kind is tuple
    usual = {"__new__", "__repr__", "__getnewargs__", "__replace__"}
    return hasattr(kind, "_fields") and not kind.__dictoffset__ and special_methods(kind) <= usual


def special_methods(kind: type) -> set[str]:
    """The names of those that a class has from Python code, which Python may call unasked."""
    bases = (base for base in kind.__mro__ if base.__module__ not in ("builtins", "enum", "typing"))
    members = (pair for base in bases for pair in vars(base).items() if "annotate" not in pair[0])
    found = {name for name, v in members if v is None or callable(v) or hasattr(type(v), "__get__")}
    return {name for name in found if name[:2] == "__" and name != "__doc__"}


def shapes_of(value: Any) -> list[Any]:
    if type(value) is Either and not value.numeric:
        return [shape for option in value.options for shape in shapes_of(option)]
    if type(value) is Either or is_number(value):
        return ["number"]
    return [(type(value), len(value)) if is_record(type(value)) else id(value)]


def filled(options: Sequence[Any]) -> list[Any]:
    """With each missing option replaced by the next that is there, which makes the fewest tests."""
    known, result = next(v for v in reversed(options) if v is not MISSING), []
    for option in reversed(options):
        result.append(known := known if option is MISSING else option)
    return result[::-1]


def join(choice: Choice, options: Sequence[Any]) -> Any:
    first = options[0]
    if all(option is first for option in options):
        return first
    shapes = list(dict.fromkeys(shape for option in options for shape in shapes_of(option)))
    nested = any(type(option) is Either and not option.numeric for option in options)
    if len(shapes) == 1 and not nested:
        if shapes == ["number"]:
            number = Either(choice, options, numeric=True)
            return number if choice.lazy or number.ways <= _MOST_WAYS else number.number
        fields = [join(choice, column) for column in zip(*options, strict=True)]
        return tuple.__new__(type(first), fields)
    if choice.lazy:
        return Either(choice, options)
    parts = [_of_shape(Either(choice, options), shape) for shape in shapes]
    tests, values = [test for test, _ in parts], [value for _, value in parts]
    if len(tests) == 2:
        tests[1] = conditional(tests[0], False, True)
    return Either(Choice(choice.steps, tests, exclusive=True), values) if tests[1:] else values[0]


def _of_shape(value: Any, shape: Hashable) -> tuple[Condition, Any]:
    """Where the value has this shape, and what it is there."""
    if type(value) is not Either or value.numeric:
        return (True, value) if shapes_of(value) == [shape] else (False, MISSING)
    tests, values = zip(*(_of_shape(option, shape) for option in value.options), strict=True)
    if all(v is MISSING for v in values):
        return False, MISSING
    return value.choice.where(tests), join(value.choice, filled(values))


def join_lists(choice: Choice, lists: Sequence[Sequence[Any]]) -> list[Any]:
    """Place by place. Where a list is short, its entry is not there."""
    joined = []
    for k in range(max(map(len, lists))):
        entries = [items[k] if k < len(items) else Maybe(False, MISSING) for items in lists]
        if any(entry is not entries[0] for entry in entries):
            there = choice.where([e.condition if type(e) is Maybe else True for e in entries])
            item = join(choice, filled([e.item if type(e) is Maybe else e for e in entries]))
            entries = [item if there is True else Maybe(there, item)]
        joined.append(entries[0])
    return joined
