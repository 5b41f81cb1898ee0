"""Holding a program against the plain route, which merges nothing, and against real runs.

A plain run on one profile gives a region and an affine output. The program is followed down the
same region, and must give the same output on all of it. Then comes a profile outside the regions
seen. When there is none, the two are equal.
"""

import contextlib
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import replace
from fractions import Fraction
from itertools import islice
from random import Random
from typing import NoReturn

from exactsp.core.data import count
from exactsp.core.errors import MechanismError
from exactsp.core.numbers import show_all
from exactsp.programs.program import Call, Cases, Fork, Kth, Program, Step
from exactsp.programs.terms import Linear
from exactsp.tracing.paths import Tree
from exactsp.tracing.refusals import Stuck, Untraceable
from exactsp.tracing.routes import Output, Profile, Route, Subject, point_at
from exactsp.tracing.values.run import ABOVE, BELOW, SIGNS, Merging, Point, Run
from exactsp.tracing.values.selection import call
from exactsp.tracing.values.traced import Template, reports, term_of, traced

#: The most constants whose two sides are visited.
_CONSTANTS = 12

#: A step, after the names of its results.
_Maker = tuple[list[str], Step]


def crosscheck(
    subject: Subject, program: Program, leaves: Callable[[], Iterable[Profile]], paths: int
) -> Program:
    """Visit the seeds, and so many more paths; if some are left, then `leaves` too.

    The program comes back with a remark on how far this got, unless this raises Untraceable.
    """
    if not subject.memory.inventory.doubtful:
        with contextlib.suppress(Stuck):  # it may need a model that merges nothing: `Fraction(v)`
            return _Check(Route(subject, Merging.NOTHING, copied=False), program).run(leaves, paths)
    return _Check(Route(subject, Merging.NOTHING), program).run(leaves, paths)


class _Check:
    def __init__(self, route: Route, program: Program) -> None:
        self.route, self.subject, self.program = route, route.subject, program
        #: The paths of the function alone, and of the function and then the program.
        self._plain: Tree[Output] = Tree()
        self.tree: Tree[None] = Tree()
        self._makers = {name: (names, s) for names, s in program.named_steps() for name in names}

    def run(self, leaves: Callable[[], Iterable[Profile]], paths: int) -> Program:
        seeds = dict.fromkeys(self.subject.profile(point_at(s)) for s in _seeds(self.program))
        longest = max(self._visit(point_at(seed)) for seed in seeds)
        if 2 * longest <= paths and self._exhausts(paths):
            plain = self.route.program(self.route.results(self._plain))
            return replace(self._remarked(self.program), plain=self._remarked(plain))
        for leaf in leaves():
            self._visit(point_at(leaf))
        return self._remarked(self.program, "partial")

    def _remarked(self, program: Program, extent: str = "complete") -> Program:
        visited = count(len(self.tree.ends), "path")
        remark = f"The check of the trace against plain runs was {extent}: {visited}."
        return replace(program, remark=remark)

    def _exhausts(self, paths: int) -> bool:
        spare = self.subject.left * 0.4
        for k, point in enumerate(self.tree.frontier()):
            if k >= paths or self.subject.left < spare:
                return False
            self._visit(point)
        return True

    def _visit(self, point: Point) -> int:
        """Compare the three at one point, and count the forks on the way."""
        profile, real = self.subject.profile(point), None
        with contextlib.suppress(MechanismError):
            real = self.subject.really(profile)
        if real != self.program.run(profile):
            self._disagree(point)
        with self.route.run(point) as run:
            plain = self.route.output(run)
            self._plain.add(run.forks[:], plain)
            if run.failure is None:
                reading = _Reading(run, self.subject.template, self._makers)
                self._compare(run, plain, reading.output(self.program))
        self.tree.add(run.forks, None)
        return len(run.forks)

    def _compare(self, run: Run, plain: Output, merged: Output) -> None:
        if plain is None or merged is None:
            if plain is not merged:
                self._disagree(run.point)
            return
        for gap in map(run.ledger.difference, plain, merged):
            point = run.point if gap.constant else None
            if gap.terms:  # the two may still be equal, where the path is one of ties
                turn = run.ledger.form(gap)[0], BELOW | ABOVE
                point = self.tree.cell(run.forks).point(len(run.forks), turn)
            if point is not None:
                self._disagree(point)

    def _disagree(self, point: Point) -> NoReturn:
        shown = show_all(self.subject.profile(point)[:12]) + " ..." * (self.program.n > 12)
        raise Untraceable(f"the function does not do what its trace does, near the reports {shown}")


class _Reading:
    """A program on one plain run's reports. Every step is settled by comparisons, which fork."""

    def __init__(self, run: Run, template: Template, makers: Mapping[str, _Maker]) -> None:
        self._run, self._ledger, self._makers = run, run.ledger, makers
        self._values = {str(i): term_of(run, v) for i, v in enumerate(reports(run, template))}

    def output(self, program: Program) -> Output:
        wanted = self._missing([*program.output, program.fault])
        while wanted:  # a stack, since a chain of steps can be longer than Python's allows
            if wanted[-1] in self._values:
                wanted.pop()
            else:
                wanted += self._perform(*self._makers[wanted[-1]])
        if self._run.decide(self._at(program.fault), ABOVE):
            return None
        return list(map(self._at, program.output))

    def _missing(self, terms: Iterable[Linear]) -> list[str]:
        return [name for term in terms for name in term.terms if name not in self._values]

    def _at(self, term: Linear) -> Linear:
        parts = [(c, self._values[name]) for name, c in term.terms.items()]
        return self._ledger.once(
            ("at", id(term), *(id(part) for _, part in parts)),
            lambda: self._ledger.own(Linear.combine(parts, term.constant)),
        )

    def _perform(self, names: list[str], step: Step) -> list[str]:
        """Give a step's results their values, or else say which others it needs first."""
        inputs = list(step.inputs)
        if isinstance(step, Cases):
            node = step.nodes[-1]
            while isinstance(node, Fork):
                if needed := self._missing([inputs[node.test]]):
                    return needed
                holds = self._run.decide(self._at(inputs[node.test]), SIGNS[node.relation])
                node = step.nodes[node.yes if holds else node.no]
            inputs = [inputs[j] for j in node.results]
        if needed := self._missing(inputs):
            return needed
        values = [traced(self._run, self._at(term)) for term in inputs]
        if isinstance(step, Call):
            values = list(call(self._run, step.rule, values))
        elif isinstance(step, Kth) and step.k in (1, len(values)):
            values = [min(values) if step.k == 1 else max(values)]
        elif isinstance(step, Kth):
            values = [sorted(values)[step.k - 1]]
        self._values |= {name: term_of(self._run, v) for name, v in zip(names, values, strict=True)}
        return []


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
