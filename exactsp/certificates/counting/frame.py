"""The frame of a counting proof: one lemma an agent, and cases on how the hyperplane moves.

A family supplies the argument for one direction of movement. This module finds enough directions
to cover all of them, and writes the case splits that show it.
"""

from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass

from exactsp.certificates.proof_steps import Arithmetic, NoProofError, Proof
from exactsp.geometry.linalg import ZERO, Vector, to_fractions
from exactsp.kernel.formula import FALSE, Linear, combine, minus

_MOST_LOCAL_VARIABLES = 8


@dataclass(frozen=True)
class Case:
    """Once `signs` all hold, `finish` leads to a contradiction. Split on the early ones first."""

    signs: list[int]
    finish: Callable[[], None] = lambda: None


#: From a nonzero change of the coefficients to a case whose signs hold for that change.
Argument = Callable[[Vector], Case]


class Counting:
    """A proof about two runs of one fit, `old` on the truth and `new` on the reports."""

    def __init__(self, proof: Proof) -> None:
        self.proof = proof
        self.old, self.new = proof.f.roles
        #: The change of each coefficient.
        self.change = list(map(minus, self.new["b"], self.old["b"]))
        shared, f = {"", *(name for change in self.change for name in change)}, proof.f
        self._local = self._facts_by_variable(shared)
        #: Required inequalities on the coefficients alone.
        self._limits = [
            fact
            for fact in f.required
            if abs(fact) in f.inequalities and dict(f.inequalities[abs(fact)]).keys() <= shared
        ]

    def rises(self, row: Vector, side: int = 1) -> int:
        """The literal that says that row . b strictly rises, or for side -1 falls."""
        factors = [side * c for c in to_fractions(row)]
        return self.proof.f.lt({}, combine(zip(factors, self.change, strict=True)))

    def exclude(self, literals: list[int], agent: int | None, own: Iterable[Linear]) -> None:
        """Derive that the literals do not all hold, from what is required of one agent or row."""
        if FALSE in literals:
            return
        names = {name for variable in own for name in variable}
        names |= set() if agent is None else {f"y{agent}", f"z{agent}"}
        facts = {fact for name in names for fact, used in self._local[name] if used <= names}
        self.proof.exclude(literals, sorted(facts) + self._limits)

    def conclude(self, argument: Argument, rows: Sequence[Vector]) -> None:
        """Refute each way to change the coefficients; unchanged, they move none of `rows`."""
        f = self.proof.f
        still: list[int] = []
        for change in self.change:
            for moves in (f.lt({}, change), f.lt(change, {})):
                self._case(argument, still, moves, set())
                still.append(-moves)
        for row in rows:
            for side in (1, -1):
                if not self._follows(still, -self.rises(row, side)):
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
                sum((point.get(name, ZERO) * int(c) for name, c in change.items()), ZERO)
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
        conflict = Arithmetic(self.proof.f).conflict([*cone, -literal])
        if conflict:
            self.proof.lemma(conflict)
        return bool(conflict)

    def _facts_by_variable(self, shared: set[str]) -> dict[str, list[tuple[int, set[str]]]]:
        """The required literals that speak of few variables besides the coefficients."""
        f = self.proof.f
        used: dict[int, set[str] | None] = {}
        for node in self.proof.reach(f.required):
            parts = [used[abs(part)] for part in f.conjunctions.get(node, ())]
            names = {name for name, _ in f.inequalities.get(node, ())} - shared
            names = names.union(*filter(None, parts))
            used[node] = None if None in parts or len(names) > _MOST_LOCAL_VARIABLES else names
        index = defaultdict(list)
        for fact in f.required:
            for name in (names := used[abs(fact)] or set()):
                index[name].append((fact, names))
        return index
