"""The one door to native code.

Any callable may run on values that depend on no report. A pure library function on plain data is
followed exactly: what it changes is noted, and what it makes is ours. Other code may keep or change
what we cannot see, so it runs only on the way that is really taken, and its data is frozen.
"""

import enum
import gc
import types
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager, nullcontext
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from functools import partial
from typing import Any

from exactsp.tracing.refusals import Unlisted
from exactsp.tracing.source.conditions import decided
from exactsp.tracing.source.machine import DICTS, Ended, Machine, alike, contents, is_array, numpy
from exactsp.tracing.source.merging import (
    Either,
    Maybe,
    Opaque,
    Typed,
    is_record,
    solid,
    special_methods,
    split,
)
from exactsp.tracing.state.libraries import may_draw
from exactsp.tracing.state.watch import watching
from exactsp.tracing.values.traced import is_traced

SCALARS = {type(None), bool, int, float, complex, str, bytes, range, Fraction, Decimal, type(...)}
VIEWS: tuple[Any, ...] = type({}.keys()), type({}.values()), type({}.items())
HOLDERS = (list, set, *DICTS)
BOUND = types.MethodType, types.BuiltinMethodType, types.MethodWrapperType
#: These are no more than their parts.
_WHOLES = {*HOLDERS, *VIEWS, *BOUND, tuple, frozenset, slice, partial}
UNBOUND_METHODS = types.MethodDescriptorType, types.WrapperDescriptorType
_FIXED = (*UNBOUND_METHODS, types.ModuleType, object)


@dataclass(eq=False, repr=False)
class Closure(Opaque):
    """A function that the evaluator made."""

    m: Machine
    enter: Callable[[Sequence[Any], Mapping[str, Any]], Any]

    cause = "looks inside a function that it made; only call it"
    __getattr__ = Opaque.refuse
    __class__ = property(Opaque.refuse)

    def __call__(self, /, *arguments: Any, **options: Any) -> Any:
        for value in (*arguments, *options.values()):
            keep(self.m, value, changeable=False)
        return exported(self.m, lambda: self.enter(arguments, options))


def exported(m: Machine, work: Callable[[], Any]) -> Any:
    """The result of work that native code asks for. It may have no effect, and hold no report."""
    m.clock += 1
    before, start, exits, m.oldest = m.oldest, m.clock, len(m.exits), m.clock
    try:
        value = work()
    except (Ended, Exception):
        exits = -1
    if m.oldest < start or len(m.exits) != exits or is_symbolic(m, value):
        m.run.refuse("lets a library call code that uses reports or has effects; use a loop")
    m.oldest = before
    return keep(m, value, changeable=False)


def parts(m: Machine, value: Any) -> Iterator[Any]:
    """A value and all that is in it, but for scalars."""
    stack, seen = [value], set()
    while stack:
        if (kind := type(part := stack.pop())) in SCALARS or id(part) in seen:
            continue
        seen.add(id(part))
        yield part
        if kind in (list, set, frozenset) or is_record(kind):
            stack += part
        elif kind in DICTS:
            stack += [*part, *part.values(), getattr(part, "default_factory", None)]
        elif kind in BOUND:
            stack += [part.__self__, getattr(part, "__func__", None)]
        elif kind in _WHOLES:
            stack += (inner for inner in gc.get_referents(part) if inner is not kind)
        elif is_array(part):
            stack += [part.base, *(part.flat if part.dtype.hasobject else ())]
        elif id(part) in m.instances:
            stack += contents(part).values()
        elif kind is Maybe or (kind is Either and not part.numeric):
            stack += [part.item] if kind is Maybe else part.options


def _is_own(value: Any) -> bool:
    return is_traced(value) or (issubclass(type(value), Opaque) and type(value) is not Closure)


def is_symbolic(m: Machine, value: Any) -> bool:
    return any(map(_is_own, parts(m, value)))


def is_plain(m: Machine, part: Any) -> bool:
    """Whether a part hides no state, and leads to none of the user's code."""
    kind = type(part)
    if kind in _WHOLES or kind in _FIXED or is_traced(part) or is_record(kind):
        return True
    if kind is types.FunctionType:
        ours = part.__globals__.get("__name__", "").startswith("exactsp.")
        return ours or not (m.inventory.is_users(part) or part.__closure__)
    if issubclass(kind, type):
        return m.inventory.is_library(part.__module__)
    if issubclass(kind, enum.Enum):
        return not special_methods(kind)
    if kind.__module__.startswith("exactsp.mechanisms"):
        return bool(getattr(part, "is_builtin", True))
    if not (np := numpy()):
        return False
    if kind is np.ufunc:  # one from `frompyfunc` calls what it was given
        return getattr(np, part.__name__, None) is part
    return is_array(part) or issubclass(kind, (np.number, np.bool_, np.dtype, type(np.sum)))


def _holders(m: Machine, found: Sequence[Any]) -> list[Any]:
    """Those that can change. A view of an array changes with its base."""
    return [
        part
        for part in found
        if type(part) in HOLDERS
        or id(part) in m.instances
        or (is_array(part) and part.base is None)
    ]


def keep(m: Machine, value: Any, changeable: bool = True) -> Any:
    for holder in _holders(m, list(parts(m, value))):
        m.own(holder, changeable)
    return value


def compact(m: Machine, items: Any) -> Any:
    """Fork the run on whether each doubtful entry of a list is there."""
    if type(items) is list and Maybe in map(type, items):
        there = [v for v in items if type(v) is not Maybe or decided(m.run, v.condition)]
        items[:] = [v.item if type(v) is Maybe else v for v in there]
    return items


def settled(m: Machine, value: Any, reports: bool) -> Any:
    """The same value as Python would hold it, by forking the run. Traced numbers may be left."""
    value = solid(value) if reports else split(m, value)
    if (kind := type(value)) is Either:
        return settled(m, value.options[value.choice.forked()], reports)
    if not is_symbolic(m, value):
        return value
    if kind is Typed:
        entries = settled(m, value.entries.tolist(), False)
        if is_symbolic(m, entries) or not value.entries.size:  # its type is not known
            return value
        array = numpy().empty_like(value.entries, numpy().array(entries).dtype)
        array[...] = entries
        return m.own(array, changeable=False)
    if is_record(kind):
        return tuple.__new__(kind, [settled(m, item, reports) for item in value])
    keys = list(value) if kind in DICTS else range(len(compact(m, value))) if kind is list else ()
    for key in numpy().ndindex(value.shape) if is_array(value) else keys:
        if (item := settled(m, value[key], reports)) is not value[key]:
            value[key] = item
    return value


def distribute(
    m: Machine, values: Sequence[Any], work: Callable[..., Any], numbers: bool = False
) -> Any:
    """`work(*values)`, on each option of each of them."""
    chosen = (
        (k, value)
        for k, value in enumerate(split(m, v) if numbers else v for v in values)
        if type(value) is Either and (numbers or not value.numeric)
    )
    k, value = next(chosen, (0, None))
    if value is None:
        return work(*values)
    before, after = values[:k], values[k + 1 :]
    return m.each(value, lambda v: distribute(m, [*before, v, *after], work, numbers), numbers)


def native(m: Machine, function: Any, /, *arguments: Any, **options: Any) -> Any:
    """Call any function on values that depend on no report."""
    work = partial(_call, m, function, list(options), False)
    return distribute(m, [*arguments, *options.values()], work, numbers=True)


def on_reports(m: Machine, function: Any, /, *arguments: Any, **options: Any) -> Any:
    """Call a listed function that only moves, adds and compares numbers. Its comparisons fork."""
    work = partial(_call, m, function, list(options), True)
    return distribute(m, [*arguments, *options.values()], work)


def _call(m: Machine, function: Any, names: list[str], reports: bool, *values: Any) -> Any:
    """The last values are the options of these names."""
    if is_symbolic(m, values):
        values = tuple(settled(m, value, reports) for value in values)
    found = list(parts(m, (function, values)))
    plain = all(is_plain(m, part) for part in found)
    for part in sorted(filter(_is_own, found), key=is_traced):
        if not is_traced(part):
            part.refuse()
        if not (reports and plain):
            name = getattr(function, "__name__", type(function).__name__)
            m.run.refuse(f"passes a report to {name}, which the subset lacks; use a loop", Unlisted)
    if not plain and m.inventory.native_objection:
        m.run.refuse(f"calls native code, and {m.inventory.native_objection}")
    if not plain and m.guarded():
        m.commit()
    arguments = values[: len(values) - len(names)]
    options = dict(zip(names, values[len(arguments) :], strict=True))
    homes = (str(getattr(part, "__module__", "")) for part in found if callable(part))
    watched = not plain or any(map(may_draw, homes))
    with _noting_changes(m, found), watching(m.run, m.inventory) if watched else nullcontext():
        result = m.attempt(function, *arguments, **options)
    if m.run.failure:
        raise m.run.failure
    if not plain and any(not where.cached for where, _ in m.inventory.changes()):
        m.run.refuse("calls code that changes a global; cache with functools.cache")
    if not plain or not all(is_plain(m, part) for part in parts(m, result)):
        keep(m, (values, result), changeable=False)
    return keep(m, result)


@contextmanager
def _noting_changes(m: Machine, found: Sequence[Any]) -> Iterator[None]:
    def layouts() -> list[Any]:
        return [(a.shape, a.strides, a.dtype, a.flags.writeable) for a in filter(is_array, found)]

    old = layouts()
    held = [
        (m.own(holder, id(holder) in m.born), contents(holder)) for holder in _holders(m, found)
    ]
    try:
        yield
    finally:
        if layouts() != old:
            m.run.refuse("changes the shape or the flags of an array; make a new one")
        for holder, before in held:
            if not alike(before, contents(holder)):
                if type(holder) is set and m.guarded():
                    m.run.refuse("changes a set inside a branch on the reports; use a list")
                m.touch(holder, before)
                m.removals[id(holder)] += 1
