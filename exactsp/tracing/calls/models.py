"""Models of Python's own callables. Each takes the real callable first.

A model acts only on arguments whose exact types it knows, and otherwise the real callable runs.
Iterators are drawn and keys are called in the order that the real callable would.
"""

import functools
import heapq
import itertools
import statistics
import sys
import types
from collections.abc import Callable
from fractions import Fraction
from typing import Any

from exactsp.tracing.calls import picking, regions
from exactsp.tracing.calls.records import numbers_in
from exactsp.tracing.values.run import ACTIVE, Merging, Run, routed
from exactsp.tracing.values.selection import merged_ranks, merged_select, merging_for
from exactsp.tracing.values.traced import (
    Traced,
    as_fraction,
    is_traced,
    may_be_fraction,
    run_of,
)

Table = list[tuple[Any, Callable[..., Any]]]


def table() -> Table:
    return [
        # These merge paths.
        (sorted, _sorted),
        (list.sort, _sort),
        (min, _extreme),
        (max, _extreme),
        (all, regions.quantified),
        (any, regions.quantified),
        (heapq.nsmallest, _some),
        (heapq.nlargest, _some),
        # These would read a report's digits, for a result that does not depend on them.
        (Fraction, _fraction),
        (statistics.mean, _mean),
        (print, _print),
        # These would see the difference between a report and what stands for it.
        (type, _type),
        (hash, _hash),
        (getattr, _getattr),
        # These call their argument from C.
        *((real, _passing) for real in (map, filter, functools.reduce, itertools.starmap)),
    ]


def _run() -> Run:
    run = ACTIVE.get()
    assert run is not None
    return run


def _sorted(real: Any, *arguments: Any, **options: Any) -> Any:
    reverse, key = options.get("reverse", False), options.get("key")
    if len(arguments) != 1 or options.keys() - {"key", "reverse"} or type(reverse) is not bool:
        return real(*arguments, **options)
    items = list(arguments[0])
    if key is None and (ordered := merged_ranks(items, range(1, len(items) + 1))):
        return ordered[::-1] if reverse else ordered
    keys = items if key is None else list(map(routed(key), items))
    return picking.ordered(keys, items, reverse) or [
        items[j] for j in real(range(len(items)), key=keys.__getitem__, reverse=reverse)
    ]


def _sort(real: Any, *arguments: Any, **options: Any) -> Any:
    if len(arguments) != 1 or type(items := arguments[0]) is not list:
        return real(*arguments, **options)
    held = items[:]
    items.clear()  # as a key sees it during a real sort
    try:
        held = _sorted(sorted, held, **options)
    except Exception:
        _run().refuse("raises while a list is half sorted; use sorted")
    if items:
        _run().refuse("changes a list while it is sorted; use sorted")
    items[:] = held


def _extreme(real: Any, *arguments: Any, **options: Any) -> Any:
    several, key = len(arguments) > 1, options.get("key")
    if not arguments or options.keys() - ({"key"} if several else {"key", "default"}):
        return real(*arguments, **options)
    run, items, keys = _run(), [], []
    source = iter(arguments if several else arguments[0])
    pairs = ((item, item if key is None else routed(key)(item)) for item in source)
    for item, value in pairs:
        items.append(item)
        keys.append(value)
        if not run.merging or numbers_in(value) is None:
            # Its comparisons may have effects, so they must come between the draws.
            rest = itertools.chain(zip(items, keys, strict=True), pairs)
            return real(rest, key=lambda pair: pair[1])[0]
    if not items:
        return real((), **options)
    if (
        key is None
        and (found := merged_select(items, len(items) if real is max else 1)) is not None
    ):
        return found
    if picked := picking.extreme(keys, items, real is max):
        return picked[0]
    return items[real(range(len(items)), key=keys.__getitem__)]


def _some(real: Any, *arguments: Any, **options: Any) -> Any:
    """The k smallest or largest of plain numbers."""
    if len(arguments) != 2 or options or type(k := arguments[0]) is not int or k < 1:
        return real(*arguments, **options)
    items = arguments[1]
    if type(items) is types.GeneratorType or type(items) is tuple:
        items = list(items)
    if type(items) is not list:
        return real(k, items)
    ranks = range(1, len(items) + 1)
    return merged_ranks(items, (ranks[::-1] if real is heapq.nlargest else ranks)[:k]) or real(
        k, items
    )


def _fraction(real: Any, *arguments: Any, **options: Any) -> Any:
    if options or not 1 <= len(arguments) <= 2 or (run := run_of(arguments)) is None:
        return real(*arguments, **options)
    if len(arguments) == 1:
        return as_fraction(arguments[0])
    if not all(type(value) in (Traced, Fraction, int) for value in arguments):
        run.refuse("makes a Fraction of a report and something else; divide with /")
    return as_fraction(arguments[0]) / arguments[1]


def _mean(real: Any, *arguments: Any, **options: Any) -> Any:
    if options or len(arguments) != 1:
        return real(*arguments, **options)
    values = list(arguments[0])
    if (run := run_of(values)) is None or merging_for(run, values) is None:
        return real(values)
    total = sum(values)  # this ends the run if there may be a float
    return total / len(values) if type(total) in (Traced, Fraction) else real(values)


def _print(real: Any, *arguments: Any, **options: Any) -> Any:
    if options.get("file") not in (None, sys.stdout, sys.stderr):
        return real(*arguments, **options)
    for value in arguments:
        if not _prints_quietly(value):
            str(value)
    return None


def _prints_quietly(value: Any) -> bool:
    """Whether showing it runs none of the user's code."""
    if type(value) is dict:
        return _prints_quietly([*value.items()])
    if type(value) in (list, tuple):
        return all(map(_prints_quietly, value))
    if type(value).__module__ == "numpy" and hasattr(value, "tolist"):
        return _prints_quietly(value.tolist())
    if is_traced(value) or not issubclass(type(value), tuple):
        return is_traced(value) or type(value) in (str, int, bool, float, Fraction, type(None))
    kind: Any = type(value)
    generated = getattr(kind.__repr__, "__module__", "") == "collections"  # a named tuple's
    return generated and kind.__str__ is object.__str__ and _prints_quietly([*value])


def _type(real: Any, *arguments: Any, **options: Any) -> Any:
    if len(arguments) != 1:
        _run().refuse("makes a class with type; use a class statement")
    return arguments[0].__class__ if is_traced(arguments[0]) else real(*arguments, **options)


def _hash(real: Any, value: Any) -> Any:
    if not _is_numeric(value):
        _run().refuse("uses a hash that changes from one process to the next; hash numbers only")
    return real(value)


def _is_numeric(value: Any) -> bool:
    if type(value) in (tuple, frozenset):
        return all(map(_is_numeric, value))
    return may_be_fraction(value) or (type(value) in (int, bool, float) and value == value)


def _getattr(real: Any, holder: Any, name: Any, *default: Any) -> Any:
    if is_traced(holder) or isinstance(holder, types.ModuleType) or str(name).startswith("__"):
        _run().refuse("looks inside a module or a report with getattr; name the attribute")
    return real(holder, name, *default)


def _passing(real: Any, *arguments: Any, **options: Any) -> Any:
    if not arguments or not callable(function := arguments[0]):
        return real(*arguments, **options)
    return real(lambda *values: routed(function)(*values), *arguments[1:], **options)


def identical(pair: tuple[Any, Any]) -> bool:
    """`a is b`. Which equal numbers are one object is up to whoever made the reports."""
    a, b = pair
    run = ACTIVE.get()
    if run is None:
        return a is b
    numbers = all(is_traced(v) or type(v) in (int, bool, float, Fraction) for v in pair)
    rebuilt = run.merged >= Merging.RECORDS and all(issubclass(type(v), tuple) for v in pair)
    if rebuilt or (numbers and run_of(pair)):
        run.refuse("tests identity with `is`; use ==")
    return a is b
