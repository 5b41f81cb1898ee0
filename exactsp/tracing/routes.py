"""The ways to run a user's function: on real reports, and on traced ones down a route."""

import contextlib
import time
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from math import inf
from typing import Any

from exactsp.core.errors import MechanismError
from exactsp.geometry.linalg import ZERO, to_fraction, to_q
from exactsp.programs.program import Diagram, Program
from exactsp.programs.smt import satisfy
from exactsp.programs.terms import Linear, all_of, any_of
from exactsp.tracing.calls.regions import Regions
from exactsp.tracing.calls.routing import Router
from exactsp.tracing.paths import Tree
from exactsp.tracing.refusals import Again, OutOfTime, Stuck, TooLarge
from exactsp.tracing.state.memory import Memory
from exactsp.tracing.state.watch import watching
from exactsp.tracing.values.ledger import Ledger
from exactsp.tracing.values.run import ABOVE, ACTIVE, BELOW, EQUAL, Fork, Merging, Point, Run
from exactsp.tracing.values.traced import Template, reports, term_of

#: From reports to coefficients. It raises MechanismError where it has no output.
Function = Callable[[Sequence[Any]], Sequence[Any]]
Profile = tuple[Fraction, ...]
#: The coefficients on a path, or None if the function raises there.
Output = list[Linear] | None

#: z3's steps for finding reports that take a path.
_EFFORT = 2_000_000


def point_at(profile: Sequence[Fraction]) -> Point:
    return {str(i): to_q(value) for i, value in enumerate(profile)}


class Subject:
    """A user's function, whose code and data are reached from `source`."""

    def __init__(self, function: Function, source: object, template: Template, seconds: float):
        self.function, self.template = function, template
        self.deadline = time.monotonic() + seconds
        self.memory = Memory(source)
        self.router = Router(self.memory.inventory.is_users)

    @property
    def left(self) -> float:
        return self.deadline - time.monotonic()

    def profile(self, point: Point) -> Profile:
        return tuple(
            to_fraction(point.get(str(i), ZERO)) if fixed is None else fixed
            for i, fixed in enumerate(self.template)
        )

    def really(self, profile: Profile) -> Profile:
        """The function itself, on real numbers."""
        if self.left < 0:
            raise OutOfTime("the trace was still being checked when time ran out; raise --timeout")
        self.memory.prepare()
        return tuple(self.function(profile))


@dataclass
class Route:
    subject: Subject
    merging: Merging
    #: Whether copies with hooks run, rather than the very code that the user wrote.
    copied: bool = True

    def __post_init__(self) -> None:
        self.ledger = Ledger(len(self.subject.template))
        #: The most merging that any run has done.
        self.merged = Merging.NOTHING

    @contextlib.contextmanager
    def run(self, point: Point, limit: tuple[float, str] = (inf, "")) -> Iterator[Run]:
        route = self.subject.router if self.copied else None
        run = Run(self.ledger, self.merging, point, route, self.subject.deadline, limit)
        try:
            yield run
        finally:
            run.over = True
            self.merged = max(self.merged, run.merged)

    def output(self, run: Run, regions: Regions | None = None) -> Output:
        """Call the function. To be stuck on a path that cannot occur counts as raising."""
        subject, output = self.subject, None
        subject.memory.prepare()
        token = ACTIVE.set(run)
        try:
            with (
                contextlib.suppress(Stuck, Again),
                regions.during(run) if regions else contextlib.nullcontext(),
                watching(run, subject.memory.inventory),
                contextlib.suppress(MechanismError),
            ):
                output = [term_of(run, v) for v in subject.function(reports(run, subject.template))]
        finally:
            ACTIVE.reset(token)
        subject.memory.review()
        if isinstance(stuck := run.failure, Stuck) and not isinstance(stuck, TooLarge):
            stuck.profile = self.profile_on(run.forks, run.point)
            if stuck.profile is None:
                return None
        if run.failure:
            raise run.failure
        return output

    def results(self, tree: Tree[Output]) -> list[Linear]:
        """A whole tree as one step: the coefficients, and a term that is positive at a fault."""
        diagram, zero, one = Diagram(), self.ledger.constant(0), self.ledger.constant(1)
        if not any(tree.ends):
            raise Stuck("the function raises on traced reports alone")
        size, faulty = max(len(output or ()) for output in tree.ends), not all(tree.ends)

        def leaf(output: Output) -> list[Linear]:
            return (output or [zero] * size) + [zero if output else one] * faulty

        return self.ledger.choose(diagram, tree.drawn(diagram, leaf)) + [zero] * (not faulty)

    def program(self, results: list[Linear]) -> Program:
        return self.ledger.program(results[:-1], results[-1])

    def profile_on(self, forks: Sequence[Fork], point: Point) -> Profile | None:
        """Reports that take a path, or None if z3 shows that none do. In doubt, the point's."""
        if not any(name in self.ledger.makers for fork in forks for name in fork.form.coefficients):
            return self.subject.profile(point)
        names = [f"y{i}" for i in range(self.ledger.n)]
        program = self.ledger.program([fork.form.term for fork in forks], Linear.of(0))
        tests = program.encode(list(map(Linear.variable, names)), "t")
        taken = all_of(
            any_of(
                condition
                for sign, condition in ((BELOW, test < 0), (EQUAL, test == 0), (ABOVE, test > 0))
                if sign & fork.signs(fork.answer)
            )
            for fork, test in zip(forks, tests.output, strict=True)
        )
        model = satisfy(tests.conditions & taken, names, self.subject.left, _EFFORT)
        if model == "unsat":
            return None
        found = point_at([model[name] for name in names]) if isinstance(model, dict) else point
        return self.subject.profile(found)
