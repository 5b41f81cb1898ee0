"""Models of what makes and draws on iterators. One that can be pulled wraps the real thing."""

import functools
import itertools
import operator
from typing import Any

from exactsp.tracing.source.access import by_key
from exactsp.tracing.source.iteration import Stream, can_pull, collect, pulled, stream
from exactsp.tracing.source.machine import Machine, is_array
from exactsp.tracing.source.merging import Typed, is_record
from exactsp.tracing.source.models import members, prelude, stands_for
from exactsp.tracing.source.models.containers import length
from exactsp.tracing.source.native import compact, native

stands_for(iter)(lambda m, _, source, /: stream(m, source))
stands_for(itertools.count)(lambda m, real, *given: Stream(m, native(m, real, *given)))
stands_for(itertools.repeat)(lambda m, real, *given: Stream(m, m.attempt(real, *given)))


@stands_for(all, any, filter, functools.reduce, itertools.chain)
@stands_for(*members(list, "count index remove"), *members(tuple, "count index"))
def _loop(m: Machine, real: Any, /, *arguments: Any, **options: Any) -> Any:
    written = getattr(prelude, real.__name__, None) or getattr(prelude, f"{real.__name__}_")
    return m.call(written, *arguments, **options)


@stands_for(itertools.takewhile)
def _take_while(m: Machine, _: Any, keep: Any, items: Any, /) -> Any:
    return m.call(prelude.takewhile, keep, stream(m, items))


@stands_for(itertools.accumulate)
def _accumulate(m: Machine, _: Any, /, iterable: Any, *rest: Any, **options: Any) -> Any:
    return m.call(prelude.accumulate, stream(m, iterable), *rest, **options)


@stands_for(*members(itertools, "product permutations combinations combinations_with_replacement"))
def _arranging(m: Machine, real: Any, /, *arguments: Any, **sizes: Any) -> Any:
    if not sizes.keys() <= {"r", "repeat"} or sizes.get("repeat") == 0:
        return native(m, real, *arguments, **sizes)
    count = len(arguments) if real is itertools.product else 1
    pools = [compact(m, collect(m, pool)) for pool in arguments[:count]]
    return Stream(m, m.attempt(real, *pools, *arguments[count:], **sizes))


@stands_for(*members(itertools, "islice pairwise cycle batched"))
def _wrapping(m: Machine, real: Any, source: Any, /, *rest: Any) -> Any:
    if real is itertools.islice and not can_pull(source) and [*map(type, rest)] == [int]:
        m.attempt(real, (), *rest)
        return m.call(prelude.islice, stream(m, source), *rest)
    return Stream(m, m.attempt(real, pulled(m, compact(m, source)), *rest))


@stands_for(zip)
def _zip(m: Machine, _: Any, /, *sources: Any, strict: Any = False) -> Any:
    k = next((k for k, source in enumerate(sources) if not can_pull(source)), None)
    if k is None:
        return Stream(m, zip(*[pulled(m, source) for source in sources], strict=strict))
    for other in (*sources[:k], *sources[k + 1 :]):
        if type(compact(m, other)) not in (list, tuple, range) and not (
            is_array(other) and other.ndim
        ):
            m.run.refuse("zips a generator with another iterator; make a list of one of them")
    return m.call(prelude.zip_, sources[:k], stream(m, sources[k]), sources[k + 1 :], bool(strict))


@stands_for(enumerate)
def _enumerate(m: Machine, _: Any, iterable: Any, start: Any = 0) -> Any:
    if can_pull(iterable) and type(start) is int:
        return Stream(m, enumerate(pulled(m, iterable), start))
    return m.call(prelude.enumerate_, stream(m, iterable), native(m, operator.index, start))


@stands_for(prelude.apply)
def _apply(m: Machine, _: Any, function: Any, /, *arguments: Any) -> Any:
    before, m.in_iterator = m.in_iterator, True
    try:
        return m.call(function, *arguments)
    finally:
        m.in_iterator = before


@stands_for(map, itertools.starmap)
def _map(m: Machine, real: Any, function: Any, first: Any, /, *more: Any) -> Any:
    rows = _zip(m, zip, first, *more) if real is map else stream(m, first, *more)
    if not can_pull(rows):
        return m.call(prelude.starmap, function, rows)
    drawn = (compact(m, collect(m, row)) for row in pulled(m, rows))
    return Stream(m, (_apply(m, None, function, *row) for row in drawn))


@stands_for(next)
def _next(m: Machine, real: Any, source: Any, /, *default: Any) -> Any:
    if type(source) is Stream:
        return m.call(prelude.next_, source, *default)
    return native(m, real, source, *default)


@stands_for(reversed)
def _reversed(m: Machine, real: Any, items: Any, /) -> Any:
    def size() -> Any:
        return length(m, len, compact(m, items))

    if type(items) in (list, Typed):  # which may grow, shrink or become doubtful meanwhile
        places = itertools.takewhile(lambda k: k < size(), reversed(range(size())))
        return Stream(m, (by_key(m, "__getitem__", items, k) for k in places))
    if type(items) in (range, str) or is_record(type(items)) or is_array(items):
        return Stream(m, m.attempt(real, items))
    return native(m, real, items)
