"""The frame of a counting proof: one lemma an agent, and cases on how the hyperplane moves.

A family supplies the argument for one direction of movement. This module finds enough directions
to cover all of them, and writes the case splits that show it.
"""

from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass

from exactsp.certificates.counting.runs import Runs, agent_of
from exactsp.certificates.proof_steps import Arithmetic, NoProofError
from exactsp.geometry.linalg import ZERO, Vector, to_fractions, to_q
from exactsp.kernel.formula import FALSE, TRUE, Linear, combine, height, minus

_MOST_LOCAL_VARIABLES = 16


@dataclass(frozen=True)
class Case:
    """Once `signs` all hold, `finish` leads to a contradiction. Split on the early ones first."""

    signs: list[int]
    finish: Callable[[], None] = lambda: None


#: From a nonzero change of the unknowns to a case whose signs hold for that change.
Argument = Callable[[Vector], Case]


class Counting:
    """A proof about two runs, whose outputs are linear in some `unknowns` of the first."""

    def __init__(self, runs: Runs, unknowns: Sequence[Linear]) -> None:
        self.runs, self.proof = runs, runs.proof
        #: The change of each unknown, from the truth to the reports.
        self.change = [minus(runs.twin(unknown), unknown) for unknown in unknowns]
        self.shared = {"", *(name for change in self.change for name in change)}
        facts, f = runs.facts(), runs.f
        self._local = self._facts_by_variable(facts)
        #: Required inequalities on the unknowns alone.
        self._limits = [
            fact
            for fact in facts
            if abs(fact) in f.inequalities and dict(f.inequalities[abs(fact)]).keys() <= self.shared
        ]

    def rises(self, row: Vector, side: int = 1) -> int:
        """The literal that says that row . unknowns strictly rises, or for side -1 falls."""
        factors = [side * c for c in to_fractions(row)]
        return self.proof.f.lt({}, combine(zip(factors, self.change, strict=True)))

    def exclude(self, literals: list[int], agent: int | None, own: Iterable[Linear] = ()) -> None:
        """Derive that the literals do not all hold, from what is required of one agent or row."""
        if FALSE in literals:
            return
        names = {name for variable in own for name in variable} | self.runs.personal(agent)
        known = names | self.shared
        facts = {fact for name in names for fact, used in self._local[name] if used <= known}
        self.proof.exclude(literals, sorted(facts) + self._limits)

    def conclude(self, argument: Argument) -> None:
        """Refute each way to change the unknowns; unchanged, they move nobody's outcome."""
        f = self.proof.f
        still: list[int] = []
        for change in filter(None, self.change):
            for moves in (f.lt({}, change), f.lt(change, {})):
                if not self._follows(still, -moves):
                    self._case(argument, still, moves, set())
                still.append(-moves)
        for point in self.runs.x:
            old, new = (height(run.plane, point) for run in self.runs.both)
            if not all(self._follows(still, stays) for stays in (f.le(old, new), f.le(new, old))):
                raise NoProofError

    def _case(self, argument: Argument, cone: list[int], literal: int, known: set[int]) -> None:
        """Refute the changes in `cone` that meet `literal`, which some of them do."""
        self.proof.assume(literal)
        cone, known = [*cone, literal], known | {literal}
        lp = Arithmetic(self.proof.f)
        lp.conflict(cone)
        point = lp.simplex.point()
        case = argument(
            [
                sum((point.get(name, ZERO) * to_q(c) for name, c in change.items()), ZERO)
                for change in self.change
            ]
        )
        missing = [sign for sign in dict.fromkeys(case.signs) if sign not in known]
        while missing:
            known.update(sign for sign in missing if self._follows(cone, sign))
            missing = [sign for sign in missing if sign not in known]
            if missing:
                sign = missing.pop(0)
                self._case(argument, cone, -sign, known)
                cone.append(sign)
                known.add(sign)
        case.finish()
        self.proof.close()

    def _follows(self, cone: list[int], literal: int) -> bool:
        if literal == TRUE:
            return True
        conflict = Arithmetic(self.proof.f).conflict([*cone, -literal])
        if conflict:
            self.proof.lemma(conflict)
        return bool(conflict)

    def _facts_by_variable(self, facts: list[int]) -> dict[str, list[tuple[int, set[str]]]]:
        """The facts that speak of few variables besides the unknowns."""
        f = self.proof.f
        common = {name for name in self.shared if agent_of(name) is None}
        used: dict[int, set[str] | None] = {}
        for node in self.proof.reach(facts):
            parts = [used[abs(part)] for part in f.conjunctions.get(node, ())]
            names = {name for name, _ in f.inequalities.get(node, ())} - common
            names = names.union(*filter(None, parts))
            used[node] = None if None in parts or len(names) > _MOST_LOCAL_VARIABLES else names
        index = defaultdict(list)
        for fact in facts:
            for name in (names := used[abs(fact)] or set()):
                index[name].append((fact, names))
        return index
