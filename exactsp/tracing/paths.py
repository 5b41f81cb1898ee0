"""The tree of a function's paths, and points that lead down the branches not yet taken."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import count
from typing import Generic, TypeVar

from exactsp.geometry.linalg import ZERO, Q
from exactsp.geometry.simplex import Bound, Simplex
from exactsp.programs.program import Diagram
from exactsp.programs.terms import Linear
from exactsp.tracing.refusals import Untraceable
from exactsp.tracing.values.ledger import Form
from exactsp.tracing.values.run import ABOVE, ANY, BELOW, EQUAL, Fork, Point, branch

End = TypeVar("End")
#: A form, and the signs that it may have.
Constraint = tuple[Form, int]

_ERRATIC = "the function branches differently from one run to the next"


class Cell:
    """The points that follow one path, or leave it at a given fork."""

    def __init__(self, forks: Sequence[Fork], clashes: dict[Constraint, list[list[Constraint]]]):
        self.forks = forks
        self._simplex = Simplex()
        self._bounds: dict[Constraint, list[Bound]] = {}
        #: For a constraint, the sets of others that it has been shown to contradict.
        self._clashes = clashes

    def point(self, depth: int, turn: Constraint) -> Point | None:
        """A point that follows the first forks and meets one more constraint, if there is any."""
        signs = {fork.form: fork.signs(fork.answer) for fork in self.forks[:depth]}
        signs[turn[0]] = signs.get(turn[0], ANY) & turn[1]
        if not signs[turn[0]] or any(
            all(not signs.get(form, ANY) & ~allowed for form, allowed in clash)
            for clash in self._clashes.get(turn, ())
        ):
            return None
        bounds = [bound for constraint in signs.items() for bound in self._limits(constraint)]
        if clash := self._simplex.check(bounds):
            self._clashes.setdefault(turn, []).append(list(clash))
            return None
        point: Point | None = self._simplex.point()
        nonzero = [form for form, allowed in signs.items() if allowed == BELOW | ABOVE]
        for k, form in enumerate(nonzero):
            if point is not None and not _at(form, point):
                point = self._off(form, point, bounds, nonzero[:k])
        return point

    def _off(
        self, form: Form, start: Point, bounds: list[Bound], nonzero: list[Form]
    ) -> Point | None:
        """Move off a hyperplane, and onto no other. The set is convex, so most steps will do."""
        for side in (BELOW, ABOVE):
            if self._simplex.check(bounds + self._limits((form, side))) is None:
                goal = self._simplex.point()
                steps = (
                    {v: start.get(v, ZERO) + (goal[v] - start.get(v, ZERO)) / k for v in goal}
                    for k in count(1)
                )
                return next(step for step in steps if all(_at(other, step) for other in nonzero))
        return None

    def _limits(self, constraint: Constraint) -> list[Bound]:
        if constraint not in self._bounds:
            form, signs = constraint
            self._bounds[constraint] = [
                self._simplex.bound(
                    {name: side * c for name, c in form.coefficients.items()},
                    side * form.constant,
                    not signs & EQUAL,
                    constraint,
                )
                for side, barred in ((1, ABOVE), (-1, BELOW))
                if not signs & barred
            ]
        return self._bounds[constraint]


def _at(form: Form, point: Point) -> Q:
    return sum((c * point.get(name, ZERO) for name, c in form.coefficients.items()), form.constant)


@dataclass(eq=False)
class Node(Generic[End]):
    """A fork, with the branches that some point takes; or the end of a path."""

    test: Constraint | None = None
    branches: dict[bool, "Node[End]"] = field(default_factory=dict)
    end: list[End] = field(default_factory=list)


class Tree(Generic[End]):
    """A branch is left out only if its inequalities are exactly infeasible.

    The results of steps count as free variables, so a path that cannot occur may be kept.
    """

    def __init__(self) -> None:
        self._root: Node[End] = Node()
        self.ends: list[End] = []
        self._untried: list[tuple[Cell, int, Node[End]]] = []
        self._clashes: dict[Constraint, list[list[Constraint]]] = {}

    def cell(self, forks: Sequence[Fork]) -> Cell:
        return Cell(forks, self._clashes)

    def add(self, forks: Sequence[Fork], end: End) -> bool:
        """Graft a run's path on, and say whether it is new."""
        node, cell = self._root, self.cell(forks)
        for depth, fork in enumerate(forks):
            if node.test is None and not node.end:
                node.test = fork.form, fork.asked
                self._untried.append((cell, depth, node))
            if node.test != (fork.form, fork.asked):
                raise Untraceable(_ERRATIC)
            node = node.branches.setdefault(fork.answer, Node())
        if node.test is not None:
            raise Untraceable(_ERRATIC)
        if node.end:
            return False
        node.end.append(end)
        self.ends.append(end)
        return True

    def drawn(self, diagram: Diagram, results: Callable[[End], Sequence[Linear]]) -> int:
        """Put the whole tree into a diagram, and give its root."""

        def draw(node: Node[End]) -> int:
            while len(node.branches) == 1:
                (node,) = node.branches.values()
            if node.test is None:
                return diagram.leaf(results(node.end[0]))
            (form, signs), ways = node.test, node.branches
            return branch(diagram, form.term, signs, draw(ways[True]), draw(ways[False]))

        return draw(self._root)

    def frontier(self) -> Iterator[Point]:
        """A point for each path not yet seen. Add its run before asking for the next."""
        while self._untried:
            cell, depth, node = self._untried.pop()
            fork = cell.forks[depth]
            if len(node.branches) < 2:
                point = cell.point(depth, (fork.form, fork.signs(not fork.answer)))
                if point is not None:
                    yield point
                    if len(node.branches) < 2:
                        raise Untraceable(_ERRATIC)
