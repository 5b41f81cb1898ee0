"""Turning a function into a program, by one of two routes. Each is sound on its own.

On the *source* route our evaluator reads the function and merges its branches. On the *paths*
route the function itself runs on traced reports, once for each path through it. Either may fork,
and counts only when every fork has been followed both ways.
"""

import contextlib
import sys
import time
from collections.abc import Callable, Hashable, Iterator, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from itertools import chain, islice
from math import inf
from random import Random
from typing import Any

from exactsp.core.basis import Basis
from exactsp.core.errors import MechanismError
from exactsp.core.numbers import show_all
from exactsp.geometry.linalg import ZERO, to_fraction, to_q
from exactsp.programs.program import Call, Diagram, Program
from exactsp.programs.smt import satisfy
from exactsp.programs.terms import Linear, all_of, any_of
from exactsp.tracing.paths import Tree
from exactsp.tracing.refusals import OutOfTime, Rounds, Stuck, TooLarge, Unlisted, Untraceable
from exactsp.tracing.source.calls import Evaluator
from exactsp.tracing.source.machine import Ended
from exactsp.tracing.state.memory import Memory
from exactsp.tracing.state.watch import watching, without_shared_chance
from exactsp.tracing.values.ledger import Ledger
from exactsp.tracing.values.run import ABOVE, ACTIVE, BELOW, EQUAL, Point, Run
from exactsp.tracing.values.traced import Template, reports, term_of

#: From reports to coefficients. It raises MechanismError where it has no output.
Function = Callable[[Sequence[Any]], Sequence[Any]]
Profile = tuple[Fraction, ...]
#: The coefficients on a path and then a term that is positive where it raises; or None if it does.
Output = list[Linear] | None

MAX_PATHS = 6000
MAX_BRANCHES = 300
#: Of so many random runs, some 13 pairs or more would share a path if there were no more paths.
_PROBES = 400
#: Up to so many agents, so many of the function's own paths are held against the evaluator.
_FEW_AGENTS, _SOME_PATHS = 5, 40
#: A program is tried out around so many of its constants, and in so many rare arms.
_CONSTANTS, _RARE_ARMS = 8, 16
#: A program that compares fewer terms is small enough as it is.
_SMALL = 80
#: z3's steps for finding reports that take a path.
_EFFORT = 2_000_000


def trace(
    functions: Sequence[Function],
    source: object,
    template: Template,
    seconds: float,
    trials: Sequence[Profile] = (),
    polynomial: bool = False,
) -> list[Program]:
    """The programs of users' functions, all of whose code and data are reached from `source`.

    This raises Untraceable unless each program is its function, from every state that any of them
    can leave. It cannot stop a function that never returns, so it belongs in a child process.
    Each program is also tried out on the `trials`. If `polynomial`, it may have products.
    """
    memory = Memory(source, steady=any(fixed is not None for fixed in template))
    subjects = [_Subject(f, memory, template, seconds, trials, polynomial) for f in functions]
    while True:
        programs, known = [_program(subjects[0])], len(memory.states)
        programs += map(_program, subjects[1:])
        if len(memory.states) == known:
            return programs


def _program(subject: "_Subject") -> Program:
    try:
        with contextlib.suppress(MechanismError):
            subject.really(subject.profile({}))  # libraries load and seed themselves on first use
        with without_shared_chance():
            try:
                return _Route(subject, "source").program()
            except Stuck as outside:
                if subject.polynomial and isinstance(outside, Rounds):
                    raise  # the other route would let the rounding by
                return _by_paths(subject, outside)
    finally:
        subject.memory.forget()


def _by_paths(subject: "_Subject", outside: Stuck) -> Program:
    try:
        subject.blame(outside)
        return _Route(subject, "paths").program()
    except (Stuck, OutOfTime) as cause:
        if isinstance(cause, Stuck):
            subject.blame(cause)
        line, other = (str(text).partition(" ")[0] for text in (outside, cause))
        if line == other and not isinstance(cause, TooLarge | OutOfTime):
            raise cause if isinstance(outside, Unlisted) else outside from None
        raise type(cause)(f"{outside}. Run path by path instead, {cause}") from None


def rounding_in(function: Function, source: object, y: Profile) -> str | None:
    """Where a report meets floats on the way to the output at `y`: "" if nowhere, None if unsure.

    This takes one run or two, and is safe in the caller's own process.
    """
    with contextlib.suppress(Untraceable):
        subject = _Subject(function, Memory(source), [None] * len(y), inf)
        for basis in ("paths", "source"):
            try:
                _, output = _Route(subject, basis, merges=basis == "source").run(_point_at(y))
                return "" if output else None
            except Stuck as cause:
                if isinstance(cause, Rounds):
                    return str(cause)
            finally:
                subject.memory.forget()
    return None


def smallest(program: Program, seconds: float) -> Program:
    """The program or, if that gives a solver fewer terms, all its paths as one diagram.

    Among a few agents, sums of absolute values are far easier in the second form.
    """

    def size(one: Program) -> int:
        return sum(len(step.inputs) for step in one.steps)

    def run(y: Sequence[Any]) -> Sequence[Any]:
        if (output := program.run(y)) is None:
            raise MechanismError
        return output

    calls = any(isinstance(step, Call) for step in program.steps)
    if calls or program.n > _FEW_AGENTS or size(program) < _SMALL or len(program.steps) < 2:
        return program
    route = _Route(_Subject(run, Memory(None), [None] * program.n, seconds), "paths", merges=False)
    with contextlib.suppress(Untraceable):
        *output, fault = route.results()[0]
        flat = replace(route.ledger.program(output, fault), basis=program.basis)
        return min(program, flat, key=size)
    return program


def _point_at(profile: Sequence[Fraction]) -> Point:
    return {str(i): to_q(value) for i, value in enumerate(profile)}


@dataclass
class _Subject:
    """A user's function, on the profiles that fit the template."""

    function: Function
    memory: Memory
    template: Template
    seconds: float
    trials: Sequence[Profile] = ()
    polynomial: bool = False

    def __post_init__(self) -> None:
        self.deadline = time.monotonic() + self.seconds

    def profile(self, point: Point) -> Profile:
        return tuple(
            to_fraction(point.get(str(i), ZERO)) if fixed is None else fixed
            for i, fixed in enumerate(self.template)
        )

    def really(self, profile: Profile) -> Profile:
        """The function itself, on real numbers."""
        if time.monotonic() > self.deadline:
            raise OutOfTime("the function was still being run when time ran out; raise --timeout")
        self.memory.prepare()
        return tuple(self.function(profile))

    def blame(self, stuck: Stuck) -> None:
        """Where a route is stuck on a plain mistake, report it as one."""
        self.memory.forget()
        try:
            self.really(stuck.profile or self.profile({}))
        except MechanismError as error:
            raise error from stuck


class _Route:
    def __init__(self, subject: _Subject, basis: Basis, merges: bool = True) -> None:
        self.subject, self.basis, self.merges = subject, basis, merges
        self.ledger = Ledger(len(subject.template), subject.polynomial)
        #: For each arm that the evaluator has merged, a term that is positive where it is taken.
        self._arms: dict[Hashable, Linear] = {}

    def program(self) -> Program:
        explored = [self.results() for _ in self.subject.memory.histories()]
        if len({tuple(map(id, results)) for results, _ in explored}) > 1:
            self.subject.memory.refuse()
        (*output, fault), points = explored[0]
        program = replace(self.ledger.program(output, fault), basis=self.basis)
        self._try_out(program, points)
        return program

    def results(self) -> tuple[list[Linear], list[Point]]:
        """The output over all paths, and a point on each."""
        points = list(self._paths(tree := Tree[Output]()))
        return self._results(tree), points

    def _paths(self, tree: Tree[Output]) -> Iterator[Point]:
        """Grow the whole tree, and give a point for each path."""
        limit = MAX_BRANCHES, f"branches more than {MAX_BRANCHES} times in one run; bound the loop"
        for point in chain([_point_at(self.subject.profile({}))], tree.frontier()):
            run, output = self.run(point, limit)
            tree.add(run.forks, output)
            if len(tree.ends) >= MAX_PATHS or (len(tree.ends) == _PROBES and self._is_vast()):
                cause = f"forks into more than {MAX_PATHS:,} paths; prove it for fewer agents"
                self.run(point, (len(run.forks) // 2, cause))  # which names a line that forks
            yield point

    def _is_vast(self) -> bool:
        """Whether random reports never take the same path twice, as they would within the limit."""
        tree, random, agents = Tree[None](), Random(0), self.subject.template
        draws = (
            [Fraction(random.randint(-(10**6), 10**6), 999) for _ in agents] for _ in range(_PROBES)
        )
        return all(tree.add(self.run(_point_at(y))[0].forks, None) for y in draws)

    def run(self, point: Point, limit: tuple[float, str] = (inf, "")) -> tuple[Run, Output]:
        """Call the function. To be stuck on a path that cannot occur counts as raising."""
        subject, inventory, output = self.subject, self.subject.memory.inventory, None
        if self.basis == "paths" and inventory.native_objection:
            raise Stuck(inventory.native_objection)
        run = Run(self.ledger, point, self.merges, subject.deadline, limit)
        evaluator = Evaluator(run, inventory) if self.basis == "source" else None
        subject.memory.prepare()
        token, depth = ACTIVE.set(run), sys.getrecursionlimit()
        sys.setrecursionlimit(max(depth, 6000) if evaluator else depth)
        try:
            with (
                contextlib.suppress(Stuck, Ended, MechanismError),
                contextlib.nullcontext() if evaluator else watching(run, inventory),
            ):
                output = [term_of(run, v) for v in subject.function(reports(run, subject.template))]
                output.append(evaluator.fault_term() if evaluator else self.ledger.constant(0))
        finally:
            ACTIVE.reset(token)
            sys.setrecursionlimit(depth)
            run.over = True
        subject.memory.review(run.cached)
        self._arms |= evaluator.arms_reached if evaluator else {}
        if isinstance(stuck := run.failure, Stuck) and not isinstance(stuck, TooLarge):
            stuck.profile = self._profile_on(run)
            if stuck.profile is None:
                return run, None
        if run.failure:
            raise run.failure
        return run, output

    def _results(self, tree: Tree[Output]) -> list[Linear]:
        """A whole tree as one step."""
        diagram, zero, one = Diagram(), self.ledger.constant(0), self.ledger.constant(1)
        if not any(tree.ends):
            raise Stuck("the function raises on traced reports alone")
        size = max(len(output or ()) for output in tree.ends)
        faulty = any(output is None or output[-1] is not zero for output in tree.ends)

        def leaf(output: Output) -> list[Linear]:
            return (output or [*[zero] * (size - 1), one])[: size - 1 + faulty]

        return self.ledger.choose(diagram, tree.drawn(diagram, leaf)) + [zero] * (not faulty)

    def _profile_on(self, run: Run) -> Profile | None:
        """Reports that take a run's path, or None if z3 shows that none do."""
        tests = [(fork.form.term, fork.signs(fork.answer)) for fork in run.forks]
        merged = any(name in self.ledger.makers for term, _ in tests for name in term.terms)
        point = self._solve(tests, _EFFORT) if merged else "unknown"
        if point == "unsat":
            return None
        return self.subject.profile(run.point if isinstance(point, str) else point)

    def _solve(self, tests: Sequence[tuple[Linear, int]], effort: int) -> Point | str:
        """Reports on which each term has one of its signs; or else "unsat" or "unknown"."""
        names = [f"y{i}" for i in range(self.ledger.n)]
        program = self.ledger.program([term for term, _ in tests], Linear.of(0))
        encoded = program.encode(list(map(Linear.variable, names)), "t")
        taken = all_of(
            any_of(
                c for sign, c in ((BELOW, t < 0), (EQUAL, t == 0), (ABOVE, t > 0)) if sign & signs
            )
            for t, (_, signs) in zip(encoded.output, tests, strict=True)
        )
        left = min(self.subject.deadline - time.monotonic(), 10**6)
        model = satisfy(encoded.conditions & taken, names, left, effort)
        return model if isinstance(model, str) else _point_at([model[name] for name in names])

    def _rare_arms(self, points: list[Point]) -> Iterator[Point]:
        """A point in each arm that none of these takes, where z3 soon finds one."""
        flags = list({id(flag): flag for flag in self._arms.values()}.values())
        program = self.ledger.program(flags, Linear.of(0))
        runs = [program.run(self.subject.profile(point)) or () for point in points]
        rare = [flag for k, flag in enumerate(flags) if flag.terms and not any(r[k] for r in runs)]
        found = (self._solve([(flag, ABOVE)], _EFFORT // 10) for flag in rare[:_RARE_ARMS])
        return (point for point in found if not isinstance(point, str))

    def _try_out(self, program: Program, points: list[Point]) -> None:
        """Hold the program against real runs. This guards against our bugs, and proves nothing."""
        subject = self.subject
        points = [*points, *map(_point_at, [*_trials(program), *subject.trials])]
        points += self._rare_arms(points[-20:])
        if self.basis == "source" and program.n <= _FEW_AGENTS:
            with contextlib.suppress(Stuck):
                plain = _Route(subject, "paths", merges=False)
                points.extend(islice(plain._paths(Tree()), _SOME_PATHS))
        for profile in dict.fromkeys(map(subject.profile, points)):
            real = None
            with contextlib.suppress(MechanismError):
                real = subject.really(profile)
            ours = program.run(profile)
            if real != (ours[: len(real)] if ours and real else ours):  # a theorem's gives fewer
                stuck = Stuck(
                    "the function does not do what its program does, on the reports "
                    + show_all(profile[:12])
                    + " ..." * (program.n > 12)
                )
                stuck.profile = profile
                raise stuck


def _trials(program: Program) -> Iterator[list[Fraction]]:
    """Profiles that are generic, tied and far apart; then at some constants and on both sides."""
    random, agents = Random(0), range(program.n)
    for spread, divisor in [(99, 1), (1, 1), (2, 1), (5, 2), (10**12, 7), (10**30, 3**60)] * 2:
        yield [Fraction(random.randint(-spread, spread), divisor) for _ in agents]
    marks = {
        -term.constant / next(iter(term.terms.values()), Fraction(-1))
        for step in program.steps
        for term in step.inputs
        if term.constant
    }
    for mark in random.sample(sorted(marks), min(len(marks), _CONSTANTS)):
        yield [mark + Fraction(random.randint(-1, 1), 10**9) for _ in agents]
