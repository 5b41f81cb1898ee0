"""Merging the branches inside a region: a call, one turn of a comprehension, an `all` or an `any`.

A region that forks gets a tree of its own, which is explored by starting the run again. If every
path leaves the world as it found it and gives numbers, they become one decision diagram, and the
run goes on with that and without the forks. Otherwise the region's site is left to fork.
"""

import contextlib
import copy
import gc
import sys
import types
from collections.abc import Callable, Hashable, Iterator
from contextvars import ContextVar
from dataclasses import dataclass, field
from inspect import GEN_CREATED, getgeneratorlocals, getgeneratorstate
from typing import Any, NoReturn

from exactsp.programs.program import Diagram
from exactsp.programs.terms import Linear
from exactsp.tracing.calls.records import rebuilt, rows_of
from exactsp.tracing.paths import Tree
from exactsp.tracing.refusals import Again, Stuck
from exactsp.tracing.state.inventory import Inventory
from exactsp.tracing.values.run import Fork, Merging, Point, Run
from exactsp.tracing.values.traced import one_of, term_of

_MOST_PATHS = 32
_OVER_SEQUENCES: tuple[type, ...] = type(iter([])), type(iter(())), type(iter(range(0)))


@dataclass
class _Summary:
    """What is known of one region, at one place in one path."""

    tree: Tree[Any] = field(default_factory=Tree)
    paths: list[tuple[list[Fork], Point]] = field(default_factory=list)
    #: Leads down the next path to try; or, once there is none, down the last.
    point: Point = field(default_factory=dict)
    complete: bool = False
    results: list[Linear] = field(default_factory=list)

    def __post_init__(self) -> None:
        self.frontier = self.tree.frontier()


@dataclass
class _Open:
    site: Hashable
    #: The forks around the region, and how many there were when it began.
    outside: list[Fork]
    before: int
    summary: _Summary | None = None
    #: Goes back to the forks around the region, and gives its own.
    leave: Callable[[], list[Fork]] = list
    #: Whether all that the region can reach is as it was.
    unchanged: Callable[[], bool] = lambda: True


class Regions:
    """The regions of one exploration. The function's code and data are reached from `root`."""

    def __init__(self, root: object) -> None:
        self._root = root
        #: For each site that has forked: whether it is merged.
        self._sites: dict[Hashable, bool] = {}
        self._outermost: Hashable | None = None
        self._summaries: dict[Hashable, _Summary] = {}

    def paths(self) -> list[tuple[list[Fork], Point]]:
        """Each path through each merged region."""
        return [path for summary in self._summaries.values() for path in summary.paths if path[0]]

    @contextlib.contextmanager
    def during(self, run: Run) -> Iterator[None]:
        """Merge regions in this run. It raises Again for as long as one is being explored."""
        self._run, self._count = run, 0
        self._open: list[_Open] = []
        #: For some sites, a condition that must still hold when the run ends.
        self._promises: list[tuple[Hashable, Callable[[], bool]]] = []
        token = _CURRENT.set(self if run.merging is Merging.BRANCHES else None)
        try:
            yield
        except Stuck:
            self._abandon(0)
            raise
        finally:
            _CURRENT.reset(token)
        self._abandon(0)
        self._hold_to_promises()

    def begin(self, site: Hashable, reach: Callable[[], Any]) -> None:
        if self._outermost is None:  # the mechanism itself, whose forks are the trace's own
            self._outermost = site
            self._sites[site] = False
        if (unfinished := self._innermost(site)) is not None:
            self._give_up(unfinished)
        if self._sites.get(site) is False or self._run.failure:
            return
        region = _Open(site, self._run.forks, len(self._run.forks))
        self._open.append(region)
        if site in self._sites:
            self._count += 1
            trail = tuple(fork for old in self._open if old.summary for fork in old.outside)
            key = self._count, trail, tuple(region.outside)
            region.summary = self._summaries.setdefault(key, _Summary())
            if not region.summary.complete:
                region.unchanged = _watched(Inventory((self._root, reach())))
            region.leave = self._run.aside(region.summary.point)

    def end(self, site: Hashable, value: Any) -> Any:
        if (region := self._innermost(site)) is None or self._run.failure:
            return value
        if (summary := region.summary) is None:
            if len(region.outside) > region.before:
                self._decide(site, merged=True)
            return value
        forks = region.leave()
        if not summary.complete:  # this path's value counts, though its run will not end
            self._hold_to_promises()
        if summary.tree.add(forks, value):
            summary.paths.append((forks, summary.point))
        if not summary.complete and forks:
            rows = rows_of(self._run, summary.tree.ends)
            if rows is None or len(rows) > _MOST_PATHS or not region.unchanged():
                self._decide(site, merged=False)
            if (point := next(summary.frontier, None)) is not None:
                summary.point = point
                self._again()
        summary.complete = True
        return self._merged(summary) if forks else value

    def promise(self, site: Hashable, kept: Callable[[], bool]) -> None:
        self._promises.append((site, kept))

    def _hold_to_promises(self) -> None:
        for site, kept in self._promises:
            if not kept():
                self._decide(site, merged=False)

    def may_merge(self, site: Hashable) -> bool:
        return self._sites.get(site, True)

    def _merged(self, summary: _Summary) -> Any:
        run, diagram = self._run, Diagram()
        run.merges(Merging.BRANCHES)

        def terms(value: Any) -> Any:
            return [term_of(run, number) for number in (rows_of(run, [value]) or [[]])[0]]

        summary.results = summary.results or run.ledger.choose(
            diagram, summary.tree.drawn(diagram, terms)
        )
        results = summary.results
        columns = zip(*rows_of(run, summary.tree.ends) or (), strict=True)
        merged = (one_of(run, term, column) for term, column in zip(results, columns, strict=True))
        return rebuilt(summary.tree.ends[0], merged)

    def _innermost(self, site: Hashable) -> _Open | None:
        """Take a site's region off the stack, giving up those inside it that never ended."""
        for depth, region in enumerate(self._open):
            if region.site == site:
                self._abandon(depth + 1)
                return self._open.pop()
        return None

    def _abandon(self, depth: int) -> None:
        while len(self._open) > depth:
            self._give_up(self._open.pop())

    def _give_up(self, region: _Open) -> None:
        """A filter or an exception ended it. That is harmless only if it had not forked."""
        if region.leave() and not isinstance(self._run.failure, Again):
            self._decide(region.site, merged=False)

    def _decide(self, site: Hashable, merged: bool) -> NoReturn:
        self._sites[site] = merged
        self._summaries.clear()
        self._again()

    def _again(self) -> NoReturn:
        self._run.failure = Again()
        raise self._run.failure


_CURRENT: ContextVar[Regions | None] = ContextVar("regions", default=None)


def _watched(reach: Inventory) -> Callable[[], bool]:
    def state() -> list[Any]:
        return [cache.cache_info() for cache, _ in reach.caches]

    before = state()
    return lambda: not reach.objection and state() == before and not reach.changes()


def called(function: types.FunctionType) -> Any:
    """A function whose calls are regions."""
    if (regions := _CURRENT.get()) is None:
        return function

    def call(*arguments: Any, **options: Any) -> Any:
        regions.begin(id(function.__code__), lambda: (function, arguments, options))
        return regions.end(id(function.__code__), function(*arguments, **options))

    return call


class Turn:
    """A comprehension's site. `names` are the variables that its body uses."""

    def __init__(self, names: frozenset[str]) -> None:
        self._names = names

    def begin(self, item: Any) -> Any:
        if (regions := _CURRENT.get()) is not None:
            frame = sys._getframe(2)  # past the hook
            regions.begin(self, lambda: (item, [frame.f_locals.get(v) for v in self._names]))
        return item

    def end(self, value: Any) -> Any:
        return value if (regions := _CURRENT.get()) is None else regions.end(self, value)


def quantified(real: Any, *arguments: Any, **options: Any) -> Any:
    """`all` or `any`. How far they draw a generator depends on the path, so they get a twin of it,
    and the generator itself must never be drawn afterwards.
    """
    regions, source = _CURRENT.get(), arguments[0] if len(arguments) == 1 and not options else None
    if regions is None:
        return real(*arguments, **options)
    if type(source) in (list, tuple):
        regions.begin(site := (real, sys._getframe(1).f_lineno), lambda: source)
        return regions.end(site, real(source))
    if type(source) is not types.GeneratorType or not _is_fresh(source):
        return real(*arguments, **options)
    site, drawn = (real, id(source.gi_code)), getgeneratorlocals(source)[".0"]
    maker = next((v for v in gc.get_referents(source) if _makes(v, source)), None)
    if maker is None or not regions.may_merge(site) or not (items := _ahead(drawn)):
        return real(source)
    start = _position(drawn)
    regions.promise(site, lambda: _is_fresh(source) and _position(drawn) == start)
    regions.begin(site, lambda: (maker, items))
    return regions.end(site, real(maker(_twin(drawn, set()))))


def _makes(function: Any, generator: Any) -> bool:
    return type(function) is types.FunctionType and function.__code__ is generator.gi_code


def _is_fresh(generator: Any) -> bool:
    code = generator.gi_code
    return code.co_name == "<genexpr>" and getgeneratorstate(generator) == GEN_CREATED


def _ahead(iterator: Any) -> list[Any]:
    """What an iterator over sequences would give, without drawing it. Nothing for any other."""
    with contextlib.suppress(ValueError):  # from a strict zip
        return list(_twin(iterator, set()) or ())
    return []


def _position(iterator: Any) -> Any:
    """How far each part of an iterator that has a twin has been drawn."""
    _, parts, *state = iterator.__reduce__()
    if type(iterator) in _OVER_SEQUENCES:
        return state, parts[0] if type(parts[0]) is range else None
    return [part if type(part) is int else _position(part) for part in parts]


def _twin(iterator: Any, seen: set[int]) -> Any:
    if id(iterator) in seen or type(iterator) not in (*_OVER_SEQUENCES, zip, enumerate):
        return None
    seen.add(id(iterator))
    make, parts, *state = iterator.__reduce__()
    if type(iterator) in _OVER_SEQUENCES:
        return copy.copy(iterator) if type(parts[0]) in (list, tuple, range) else None
    parts = [part if type(part) is int else _twin(part, seen) for part in parts]
    if any(part is None for part in parts):
        return None
    return make(*parts, strict=True) if any(state) else make(*parts)
