"""The record of one trace: the steps made so far, and the branches of the path being run."""

import sys
import traceback
from dataclasses import replace
from fractions import Fraction
from typing import Any, NoReturn

from exactsp.core.source import user_line
from exactsp.geometry.linalg import ZERO, to_fraction, to_q
from exactsp.geometry.simplex import Bound, Simplex
from exactsp.programs.program import Call, Cases, Leaf, Program, Step
from exactsp.programs.terms import Linear, relates

MAX_BRANCHES = 300

#: A term, and whether it is < 0 rather than <= 0.
_Inequality = tuple[Linear, bool]


class Untraceable(BaseException):
    """Not an `Exception`, so that a user's `except Exception` cannot swallow it."""


class Recorder:
    def __init__(self, n: int) -> None:
        self.n = n
        #: Set for good by `abort`, in case a bare `except` swallows the exception after all.
        self.failure: Untraceable | None = None
        self._steps: dict[tuple[Any, ...], tuple[int, Step]] = {}
        self._size = n
        self._options: dict[Any, tuple[int, dict[bool, list[_Inequality]]]] = {}
        self.begin([])

    def begin(self, answers: list[bool]) -> None:
        """Start a run that gives these answers at its first forks."""
        self._answers = answers
        #: The forks of this run: (test, relation, answer).
        self.forks: list[tuple[Linear, str, bool]] = []
        #: The user's line at the latest fork.
        self.line = "the function"
        self._known: dict[tuple[Any, ...], bool] = {}
        self._place = (0, False)  # the latest fork, and the answer given there
        self._path: list[_Inequality] = []
        self._simplex = Simplex()
        self._bounds: list[Bound] = []

    def abort(self, cause: str) -> NoReturn:
        self.failure = self.failure or Untraceable(f"{_current_line()} {cause}")
        raise self.failure

    def record(self, step: Step) -> list[Linear]:
        """The step's results. An equal step recorded earlier is shared."""
        if isinstance(step, Cases) and isinstance(root := step.nodes[-1], Leaf):
            return [step.inputs[j] for j in root.results]
        if isinstance(step, Call):
            detail: Any = (step.rule.x, repr(step.rule.statement()))
        else:
            detail = step.nodes if isinstance(step, Cases) else step.k
        key = (detail, *(term.key for term in step.inputs))
        if key not in self._steps:
            self._steps[key] = self._size, step
            self._size += step.size
        first = self._steps[key][0]
        return [Linear.variable(str(first + j)) for j in range(step.size)]

    def decide(self, test: Linear, relation: str) -> bool:
        """Answer `test relation 0` on this path, forking if both answers may be possible.

        Steps count as free variables here, so a path that cannot occur may be kept, which is
        harmless. A path is dropped only when its inequalities are exactly infeasible.
        """
        if not test.terms:
            return bool(relates(test.constant, relation))
        key = (relation, *test.key)
        if key in self._known:
            return self._known[key]
        if len(self._known) >= MAX_BRANCHES:
            self.abort(f"branches more than {MAX_BRANCHES} times in one run")
        place = (self._place, key)
        if place not in self._options:  # an earlier run may have come this way
            self._options[place] = len(self._options) + 1, self._possible(test, relation)
        number, options = self._options[place]
        answer = True in options
        if len(options) == 2:
            depth = len(self.forks)
            answer = self._answers[depth] if depth < len(self._answers) else False
            self.forks.append((test, relation, answer))
            self.line = _current_line()
            self._path += options[answer]
            self._place = (number, answer)
        self._known[key] = answer
        return answer

    def sample(self) -> tuple[Fraction, ...]:
        """Reports that meet this path's inequalities."""
        self._feasible([])
        point = self._simplex.point()
        return tuple(to_fraction(point.get(str(i), ZERO)) for i in range(self.n))

    def program(self, output: list[Linear], fault: Linear) -> Program:
        """The steps that these results need, numbered afresh."""
        needed = {name for term in (*output, fault) for name in term.terms}
        kept = []
        for first, step in reversed(self._steps.values()):
            if any(str(first + j) in needed for j in range(step.size)):
                kept.append((first, step))
                needed.update(name for term in step.inputs for name in term.terms)
        names = {str(i): str(i) for i in range(self.n)}

        def renamed(term: Linear) -> Linear:
            return Linear({names[name]: c for name, c in term.terms.items()}, term.constant)

        steps = []
        for first, step in reversed(kept):
            steps.append(replace(step, inputs=tuple(map(renamed, step.inputs))))
            for j in range(step.size):
                names[str(first + j)] = str(len(names))
        return Program(self.n, tuple(steps), tuple(map(renamed, output)), renamed(fault))

    def _possible(self, test: Linear, relation: str) -> dict[bool, list[_Inequality]]:
        """The answers that the path so far allows, each with what it adds to the path."""
        if relation == "==":
            yes, noes = [(test, False), (test * -1, False)], [(test, True), (test * -1, True)]
        else:
            yes, noes = [(test, relation == "<")], [(test * -1, relation != "<")]
        if not self._feasible(yes):
            return {False: []}
        noes = [no for no in noes if self._feasible([no])]
        return {True: yes, False: noes if len(noes) == 1 else []} if noes else {True: []}

    def _feasible(self, more: list[_Inequality]) -> bool:
        def bound(inequality: _Inequality) -> Bound:
            test, strict = inequality
            form = {name: to_q(c) for name, c in test.terms.items()}
            return self._simplex.bound(form, to_q(test.constant), strict, object())

        self._bounds += map(bound, self._path[len(self._bounds) :])
        return self._simplex.check([*self._bounds, *map(bound, more)]) is None


def _current_line() -> str:
    return user_line(traceback.walk_stack(sys._getframe()))
