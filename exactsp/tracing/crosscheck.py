"""Holding a program against the plain route, which merges nothing, and against real runs.

A plain run on one profile gives a region and an affine output. The program is followed down the
same region, and must give the same output on all of it. Then comes a profile outside the regions
seen. When there is none, the two are equal.
"""

import contextlib
from collections.abc import Iterable, Iterator, Sequence
from fractions import Fraction
from itertools import islice
from random import Random
from typing import Any, NoReturn

from exactsp.core.data import count
from exactsp.core.errors import MechanismError
from exactsp.core.numbers import show_all
from exactsp.programs.program import Call, Fork, Kth, Program, Step
from exactsp.programs.terms import Linear, relates
from exactsp.tracing.paths import Tree
from exactsp.tracing.refusals import Stuck, Untraceable
from exactsp.tracing.routes import Profile, Route, Subject, point_at
from exactsp.tracing.values.run import ABOVE, BELOW, Merging, Point, Run
from exactsp.tracing.values.selection import call
from exactsp.tracing.values.traced import reports, term_of

#: The most constants whose two sides are visited.
_CONSTANTS = 12


def crosscheck(subject: Subject, program: Program, leaves: Iterable[Profile], paths: int) -> str:
    """Visit the seeds, the leaves and so many more paths. Say how far that got, or raise."""
    seeds = [*map(subject.profile, map(point_at, _seeds(program))), *leaves]
    if not subject.memory.inventory.doubtful:
        with contextlib.suppress(
            Stuck
        ):  # it may need a model that merges nothing, as `Fraction(v)`
            return _Check(Route(subject, Merging.NOTHING, copied=False), program).run(seeds, paths)
    return _Check(Route(subject, Merging.NOTHING), program).run(seeds, paths)


class _Check:
    def __init__(self, route: Route, program: Program) -> None:
        self.route, self.subject, self.program = route, route.subject, program
        self.tree: Tree[None] = Tree()
        self._makers = {name: (names, s) for names, s in program.named_steps() for name in names}

    def run(self, seeds: Sequence[Profile], paths: int) -> str:
        for seed in dict.fromkeys(seeds):
            self._visit(point_at(seed))
        spare, frontier = self.subject.left * 0.4, self.tree.frontier()
        complete = True
        for k, point in enumerate(frontier):
            if not (complete := k < paths and self.subject.left > spare):
                break
            self._visit(point)
        visited = count(self.tree.size, "path")
        if complete:
            return f"The check of the trace against plain runs was complete: {visited}."
        return f"The check of the trace against plain runs was partial: {visited}, ties included."

    def _visit(self, point: Point) -> None:
        profile, real = self.subject.profile(point), None
        with contextlib.suppress(MechanismError):
            real = self.subject.really(profile)
        if real != self.program.run(profile):
            self._disagree(point)
        with self.route.run(point) as run:
            plain = self.route.output(run)
            if run.failure is None:
                self._compare(run, plain, self._follow(run))
        self.tree.add(run.forks, None)

    def _compare(self, run: Run, plain: list[Linear] | None, merged: list[Linear] | None) -> None:
        if plain is None or merged is None:
            if plain is not merged:
                self._disagree(run.point)
            return
        for gap in map(run.ledger.difference, plain, merged):
            point = run.point if gap.constant else None
            if gap.terms:  # the two may still be equal, where the path is one of ties
                turn = run.ledger.form(gap)[0], BELOW | ABOVE
                point = self.tree.region(run.forks).point(len(run.forks), turn)
            if point is not None:
                self._disagree(point)

    def _follow(self, run: Run) -> list[Linear] | None:
        """The program on the run's reports, forking as the plain route does."""
        values = {str(i): v for i, v in enumerate(reports(run, self.subject.template))}
        program = self.program
        wanted = [name for term in (*program.output, program.fault) for name in term.terms]
        while wanted:
            if wanted[-1] in values:
                wanted.pop()
                continue
            names, step = self._makers[wanted[-1]]
            missing, results = _perform(run, step, values)
            wanted += missing
            values.update(zip(names, results, strict=False))
        if program.fault.at(values) > 0:
            return None
        return [term_of(run, term.at(values)) for term in program.output]

    def _disagree(self, point: Point) -> NoReturn:
        shown = show_all(self.subject.profile(point)[:12]) + " ..." * (self.program.n > 12)
        raise Untraceable(f"the function does not do what its trace does, near the reports {shown}")


def _perform(run: Run, step: Step, values: dict[str, Any]) -> tuple[list[str], Sequence[Any]]:
    """The values that a step still needs; or, if there are none, its results."""

    def missing(terms: Iterable[Linear]) -> list[str]:
        return [name for term in terms for name in term.terms if name not in values]

    if isinstance(step, Kth | Call):
        if needed := missing(step.inputs):
            return needed, ()
        inputs = [term.at(values) for term in step.inputs]
        if isinstance(step, Call):
            return [], call(run, step.rule, inputs)
        if step.k in (1, len(inputs)):
            return [], [min(inputs) if step.k == 1 else max(inputs)]
        return [], [sorted(inputs)[step.k - 1]]
    node = step.nodes[-1]
    while isinstance(node, Fork):
        if needed := missing([test := step.inputs[node.test]]):
            return needed, ()
        node = step.nodes[node.yes if relates(test.at(values), node.relation) else node.no]
    needed = missing(results := [step.inputs[j] for j in node.results])
    return needed, () if needed else [term.at(values) for term in results]


def _seeds(program: Program) -> Iterator[list[Fraction]]:
    """Profiles that are generic, tied and far apart; then at each constant and on both sides."""
    random, agents = Random(0), range(program.n)
    for spread, divisor in [(99, 1), (1, 1), (2, 1), (5, 2), (10**12, 7)] * 2:
        yield [Fraction(random.randint(-spread, spread), divisor) for _ in agents]
    yield [Fraction(0)] * program.n
    marks: set[Fraction] = {
        -term.constant / c if term.terms else term.constant
        for step in program.steps
        for term in step.inputs
        for c in islice(term.terms.values() or [Fraction(1)], 2)
        if term.constant or not term.terms
    }
    for mark in random.sample(sorted(marks), min(len(marks), _CONSTANTS)):
        gaps = [max(mark - other, other - mark) for other in marks - {mark}]
        near = min(gaps, default=Fraction(1)) / 2
        for low, high in ((-9, -1), (1, 9), (-1, 1)):
            yield [mark + near * random.randint(low, high) / 9 for _ in agents]
