"""Models of arithmetic, and of the questions that can be asked about a value's type."""

import operator
import statistics
import typing
from fractions import Fraction
from functools import partial
from typing import Any

from exactsp.core.statements import assume
from exactsp.tracing.refusals import ALWAYS_TRUE
from exactsp.tracing.source import operators
from exactsp.tracing.source.iteration import Stream, collect
from exactsp.tracing.source.machine import Machine
from exactsp.tracing.source.merging import TEXT, Choice, Either, Maybe, Opaque, Unknown, join, solid
from exactsp.tracing.source.models import prelude, stands_for
from exactsp.tracing.source.native import SCALARS, compact, distribute, is_symbolic, native, parts
from exactsp.tracing.source.operators import boolean, operate, truth
from exactsp.tracing.values.traced import UNSURE, cast, combined, is_number, is_traced, types_of

stands_for(*operators.COMPARISONS, *operators.UNARY, *operators.IN_PLACE.values())(operate)
stands_for(abs)(lambda m, _, value, /: operate(m, operator.abs, value))
stands_for(bool)(lambda m, _, value=False, /: boolean(m, truth(m, value)))
stands_for(pow)(lambda m, _, base, exponent, /: operate(m, operator.pow, base, exponent))


@stands_for(assume)
def _assume(m: Machine, real: Any, condition: Any) -> bool:
    if not m.ledger.polynomial:
        m.run.refuse("calls assume, which belongs in a @theorem or a @ratio; use assert")
    if any(map(_is_several, parts(m, condition))):
        m.run.refuse(ALWAYS_TRUE)  # the real function says whether that is an error
    m.assume(truth(m, condition))
    return True


def _is_several(value: Any) -> bool:
    """Whether it may be an iterator, or a list of conditions."""
    if type(value) in (list, tuple):
        items = (item.item if type(item) is Maybe else item for item in value)
        return any(type(v := solid(item)) is Either or bool in types_of(v) for item in items)
    return type(value) is Stream or hasattr(type(value), "__next__")


@stands_for(sum)
def total(m: Machine, _: Any, iterable: Any, /, start: Any = 0) -> Any:
    """From 3.12 `sum` adds floats in its own way, so among reports none may be rounded."""
    if type(start := solid(start)) is Either:
        return m.each(start, partial(total, m, sum, iterable))
    if not is_number(start) and type(start) not in SCALARS and start is not TEXT:
        return m.call(prelude.reduce, operator.add, iterable, start)
    items = collect(m, iterable, hold=True)
    if any(id(part) in m.instances for part in parts(m, items)):
        m.run.refuse("adds objects of its own to a number; give sum such an object to start from")
    if not is_symbolic(m, (items, start)) or type(start) in (str, bytes, Unknown):
        return native(m, sum, items, start)

    def add(a: Any, b: Any) -> Any:
        if is_number(a := solid(a)) and is_number(b := solid(b)):
            return combined(m.run, operator.add, a, b)
        return operate(m, operator.add, a, b)

    for entry in items:
        there, item = (entry.condition, entry.item) if type(entry) is Maybe else (True, entry)
        numbers = is_number(solid(item)) and types_of(solid(start)) <= {Fraction, int}
        if there is not True and numbers:
            there, item = True, join(Choice(m, [there, True]), [item, 0])  # a count stays linear
        start = m.branch(there, partial(distribute, m, (start, item), add), partial(solid, start))
    return solid(start)


@stands_for(statistics.mean)
def _mean(m: Machine, real: Any, data: Any) -> Any:
    items = compact(m, collect(m, data, hold=True))
    if not is_symbolic(m, items):
        return native(m, real, items)
    whole = total(m, sum, items)
    if types_of(whole) != {Fraction} or not all(_is_rational(solid(item)) for item in items):
        m.run.refuse(UNSURE)
    return whole / len(items)


def _is_rational(value: Any) -> bool:
    return is_number(value) and types_of(value) <= {Fraction, int, bool}


@stands_for(Fraction)
def _fraction(m: Machine, real: Any, /, *given: Any, **options: Any) -> Any:
    numbers = [] if options or given[2:] else list(map(solid, given))
    floats = len(numbers) == 1 and types_of(numbers[0]) <= {Fraction, int, bool, float}
    if not any(map(is_traced, numbers)) or not (floats or all(map(_is_rational, numbers))):
        return native(m, real, *given, **options)
    top = cast(numbers[0], Fraction, Fraction)
    return operate(m, operator.truediv, top, numbers[1]) if numbers[1:] else top


@stands_for(int)
def _integer(m: Machine, real: Any, /, *given: Any, **options: Any) -> Any:
    kinds = types_of(given[0]) if given and is_traced(given[0]) else {float}
    if options or given[1:] or any(issubclass(kind, float | Fraction) for kind in kinds):
        return native(m, real, *given, **options)
    return cast(given[0], int)


@stands_for(type)
def _type(m: Machine, _: Any, value: Any, /) -> Any:
    return _whatever_its_type(m, value, lambda kind: kind)


@stands_for(isinstance)
def _is_instance(m: Machine, real: Any, value: Any, classes: Any, /) -> Any:
    listed = classes if type(classes) is tuple else typing.get_args(classes) or [classes]
    homes = {type(c).__module__ if issubclass(type(c), type) else "" for c in listed}
    known = type(value) in SCALARS or id(value) in m.instances or is_symbolic(m, value)
    if known and homes <= {"builtins", "abc", "enum"}:
        return _whatever_its_type(m, value, lambda kind: issubclass(kind, classes))
    return native(m, real, value, classes)


def _whatever_its_type(m: Machine, value: Any, ask: Any) -> Any:
    if issubclass(type(value := solid(value)), Opaque):
        value.refuse()
    answers = set(map(ask, types_of(value)))
    return answers.pop() if len(answers) == 1 else m.run.refuse(UNSURE)


@stands_for(hash)
def _hash(m: Machine, real: Any, value: Any, /) -> Any:
    def numeric(part: Any) -> bool:
        return all(map(numeric, part)) if type(part) in (tuple, frozenset) else is_number(part)

    if not numeric(value):
        m.run.refuse("uses a hash that changes from one process to the next; hash numbers only")
    return native(m, real, value)
