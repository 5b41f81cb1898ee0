"""Turning a function into a program, by running it once for each path through it."""

import contextlib
import time
from collections.abc import Iterator
from random import Random

from exactsp.core.errors import MechanismError
from exactsp.programs.program import Program
from exactsp.tracing.calls.regions import Regions
from exactsp.tracing.crosscheck import crosscheck
from exactsp.tracing.paths import Tree
from exactsp.tracing.refusals import Again, Rounds, Stuck, Untraceable
from exactsp.tracing.routes import Function, Output, Profile, Route, Subject, point_at
from exactsp.tracing.state.watch import without_shared_chance
from exactsp.tracing.values.run import Fork, Merging, Point
from exactsp.tracing.values.traced import Template

MAX_PATHS = 6000
MAX_BRANCHES = 300
#: Up to this many agents, the check against the plain route is given all the paths that it needs.
FEW_AGENTS = 5
#: For more, it gets this many besides its seeds.
_SOME_PATHS = 16

_FEWER = "order reports with sorted, min and max, and write the constants among them as Fractions"


def trace(function: Function, source: object, template: Template, seconds: float) -> Program:
    """The program of a user's function, whose code and data are reached from `source`.

    This raises Untraceable unless the program is the function. It cannot stop a function that
    never returns, so it belongs in a child process.
    """
    subject = Subject(function, source, template, seconds)
    try:
        with contextlib.suppress(MechanismError):
            subject.really(subject.profile({}))  # libraries load and seed themselves on first use
        with without_shared_chance():
            return _most_merged(subject)
    finally:
        subject.memory.forget()


def _most_merged(subject: Subject) -> Program:
    """Whatever stops one route may be an artefact of merging, so try one that merges less."""
    alone = subject.template.count(None) == 1  # one report forks little, even in a long sort
    merging, start = Merging.NUMBERS if alone else Merging.BRANCHES, subject.profile({})
    while True:
        route = Route(subject, merging)
        try:
            return _checked(route, start)
        except Stuck as stuck:
            start = stuck.profile or start
            subject.memory.forget()
            subject.really(start)  # a plain mistake is reported as one
            if not route.merged:
                raise
            merging = Merging(route.merged - 1)


def _checked(route: Route, start: Profile) -> Program:
    subject = route.subject
    explorations = (_Exploration(route, start) for _ in subject.memory.histories())
    first = next(explorations)
    for other in explorations:
        if [*map(id, other.results)] != [*map(id, first.results)]:
            subject.memory.refuse()
    program = route.program(first.results)
    thorough = len(subject.template) <= FEW_AGENTS or not route.merged
    return crosscheck(subject, program, first.leaves, MAX_PATHS if thorough else _SOME_PATHS)


class _Exploration:
    """Every path down one route."""

    def __init__(self, route: Route, start: Profile) -> None:
        self._route = route
        self._regions = Regions(route.subject.memory.root)
        self._tree: Tree[Output] = Tree()
        self._paths: list[tuple[list[Fork], Point]] = []
        limit = MAX_BRANCHES, f"branches more than {MAX_BRANCHES} times in one run; bound the loop"
        self._follow(point_at(start), limit)
        for point in self._tree.frontier():
            if len(self._paths) >= MAX_PATHS:
                limit = (
                    len(self._paths[-1][0]) // 2,
                    f"forks into more than {MAX_PATHS:,} paths; {_FEWER}",
                )
            self._follow(point, limit)
        #: The coefficients, and then a term that is positive where the function raises.
        self.results = route.results(self._tree)

    def _follow(self, point: Point, limit: tuple[int, str]) -> None:
        while True:
            with contextlib.suppress(Again), self._route.run(point, limit) as run:
                output = self._route.output(run, self._regions)
                break
        self._tree.add(run.forks, output)
        self._paths.append((run.forks, point))

    def leaves(self) -> Iterator[Profile]:
        """Reports for each path, and for some through regions, while there is time to spare."""
        until = time.monotonic() + self._route.subject.left / 4
        inner = self._regions.paths()
        for forks, point in self._paths + Random(0).sample(inner, min(len(inner), _SOME_PATHS)):
            if time.monotonic() < until and (profile := self._route.profile_on(forks, point)):
                yield profile


def rounding_in(function: Function, source: object, y: Profile) -> str | None:
    """Where a report meets floats on the way to the output at `y`: "" if nowhere, None if unsure.

    This is one plain run, and is safe in the caller's own process.
    """
    try:
        subject = Subject(function, source, [None] * len(y), float("inf"))
    except Untraceable:
        return None
    route = Route(subject, Merging.NOTHING)
    try:
        with route.run(point_at(y)) as run:
            return None if route.output(run) is None else ""
    except Rounds as cause:
        return str(cause)
    except Untraceable:
        return None
    finally:
        subject.memory.forget()
