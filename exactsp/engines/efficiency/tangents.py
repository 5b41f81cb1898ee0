"""The worst ratio of any piecewise-linear mechanism, from the kernel's formula of one run.

A SAT solver proposes a piece of the mechanism, and a sector for u. Either a tangent to the bound
rules that out, or the piece holds worse data than were known, or the sector is too wide and is cut.
`kernel/efficiency.py` defines the words.
"""

from fractions import Fraction
from itertools import combinations
from typing import Any, NamedTuple

from pysat.solvers import Glucose4

from exactsp.certificates.proof_steps import Clauses, Proof
from exactsp.certificates.sealing import Hints
from exactsp.core.numbers import encode, show
from exactsp.engines.efficiency.conflicts import FLOATS, Conflicts, ImpreciseError, Precision
from exactsp.engines.efficiency.pieces import Pieces
from exactsp.engines.efficiency.rounding import magnitude, root_above, rounded_up
from exactsp.engines.efficiency.worst import NoBoundError, Worst
from exactsp.geometry.linalg import Q, Vector, solve, to_fractions, to_q, to_qs
from exactsp.geometry.simplex import Farkas
from exactsp.kernel import TooCostlyError
from exactsp.kernel.budget import limited
from exactsp.kernel.efficiency import Sector, halves, orthants, require_excess
from exactsp.kernel.formula import Formula, Linear, combine, dot, height, minus, variable
from exactsp.kernel.mechanisms import Run, define
from exactsp.kernel.squares import outcome_basis

_MOST_DIMENSIONS, _MOST_STEPS = 6, 2_000_000
_TOO_LARGE = "At these points the mechanism is too large for an upper bound."


def by_tangents(
    worst: Worst, spec: Any, hints: Hints, width: Fraction
) -> tuple[Fraction, dict[str, Any]] | None:
    """An upper bound within `width` of the worst data, which go to `worst`, and its proof.

    None if the ratio turns out to be unbounded.
    """
    return _Search(worst, spec, hints, width).run()


class _Direction(NamedTuple):
    """A sector's t: the literal for s < t . e, its factor over the kernel's, and the form t . e."""

    literal: int
    scale: Q
    form: Linear


class _Search:
    def __init__(self, worst: Worst, spec: Any, hints: Hints, width: Fraction) -> None:
        self.worst, self.width, self.x = worst, width, list(map(list, worst.x))
        if len(outcome_basis(self.x)) > _MOST_DIMENSIONS:
            raise NoBoundError(_TOO_LARGE)
        self.f, self.y = Formula(), [variable(f"y{i}") for i in range(len(self.x))]
        self.once = Run(self.f, self.x, self.y, list(map(list, hints)))
        try:
            with limited(_MOST_STEPS):
                self.plane = define(spec, self.once)
        except TooCostlyError:
            raise NoBoundError(_TOO_LARGE) from None
        self.e = [minus(y, height(self.plane, p)) for y, p in zip(self.y, self.x, strict=True)]
        self.proof = Proof(self.f)
        self.sectors: list[list[Any]] = []
        #: Sums that rule something out, each with the tangent that completes it, if any.
        self.lemmas: list[tuple[Farkas, Vector | None]] = []

    @property
    def bound(self) -> Fraction:
        return rounded_up(Fraction(self.worst.ratio) + self.width * 7 / 10, self.width / 10)

    def run(self) -> tuple[Fraction, dict[str, Any]] | None:
        f, basis = self.f, [q for q, _ in outcome_basis(self.x)]
        for e in self.e:
            f.le(e, {})  # so that every unknown in the output is given a scale
        longest = max(c.bit_length() for form in f.inequalities.values() for _, c in form)
        self.rough, self.exact = (
            Conflicts(self.proof, basis, precision)
            for precision in (FLOATS, Precision.exact(64 + 2 * longest))
        )
        self.pieces = Pieces(self.proof, self.y, self.e, basis)
        numbered = Clauses(self.proof, [*f.required, *f.faults])
        clauses = [*map(numbered.literals, numbered.definitions), *([k] for k in f.required)]
        with Glucose4(bootstrap_with=clauses) as self.solver:
            for fault in f.faults:
                self._rule_out_fault(fault)
            cases: list[tuple[Sector, list[_Direction]]] = [(s, []) for s in orthants(self.x)]
            while cases and not self.worst.unbounded:
                sector, path = cases.pop()
                # A sector with one corner cannot be cut, so its t is fine from the start.
                plane = _beyond(self.x, sector, 10 + 2 * len(path) if len(sector) > 1 else 128)
                path = [*path, self._direction(plane)]
                self.sectors.append([encode(plane)])
                if not self._rule_out(path):
                    self.sectors[-1] += (cut := _widest_edge(sector))
                    cases += [(half, path) for half in halves(sector, *cut)]
        return None if self.worst.unbounded else (self.bound, self._evidence())

    def _direction(self, plane: list[Fraction]) -> _Direction:
        t = [dot(plane, [*point, Fraction(1)]) for point in self.x]
        along = combine(zip(t, self.e, strict=True))
        literal, scale = self.proof.inequality(minus(variable("s"), along), strict=True)
        return _Direction(literal, scale, along)

    def _piece(self, assumed: list[int], roots: list[int]) -> list[int] | None:
        """Inequalities that define a piece which the lemmas have not ruled out."""
        while self.solver.solve(assumed):
            literals = self.proof.needed(roots, set(self.solver.get_model()))
            if not (conflict := self.rough.contradiction(literals)):
                return literals
            self._learn(conflict)
        return None

    def _learn(self, lemma: Farkas, tangent: Vector | None = None) -> None:
        self.lemmas.append((lemma, tangent))
        self.solver.add_clause([-literal for literal in lemma])

    def _rule_out_fault(self, fault: int) -> None:
        while (literals := self._piece([fault], [*self.f.required, fault])) is not None:
            if not (conflict := self.pieces.contradiction(literals)):
                self.worst.score(self.pieces.inside(literals))  # raises, with the reports
                raise NoBoundError("The trace has a path that raises, and it was not ruled out.")
            self._learn(conflict)

    def _rule_out(self, path: list[_Direction]) -> bool:
        """Whether the sector is done with. If not, it is too wide."""
        while not self.worst.unbounded:
            literals = self._piece([t.literal for t in path], self.f.required)
            if literals is None:
                break
            try:
                settled = self._settle(self.rough, literals, path)
            except ImpreciseError:
                settled = self._settle(self.exact, literals, path)
            if not settled:
                return False
        return True

    def _settle(self, conflicts: Conflicts, literals: list[int], path: list[_Direction]) -> bool:
        """Whether the piece is ruled out in this sector, or holds worse data than were known."""
        room, worst = to_q(self.bound - 1), self.worst
        for t in path:  # the widest sector's lemma serves most often
            if found := conflicts.tangent(literals, t.form, room):
                self._learn(found[0] | {t.literal: t.scale}, found[1])
                return True
        e = conflicts.worst_point(literals, path[-1].form, self.e)
        enough = worst.ratio + self.width / 20
        promised = worst.squares.ratio(e, [Fraction(0)] * len(self.plane)) >= enough
        halvings = magnitude(self.bound / self.width) // 2 + 8  # each quarters a sector's error
        if not promised and len(path) <= halvings * (len(conflicts.basis) - 1):
            return False
        if conflict := self.pieces.contradiction(literals):
            self._learn(conflict)
            return True
        self.pieces.offer(worst, literals, e, conflicts.precision.bits)
        if worst.ratio >= enough - self.width / 40 or worst.unbounded:
            return True
        raise ImpreciseError

    def _evidence(self) -> dict[str, Any]:
        known, tangents = [], {}
        for lemma, a in self.lemmas:
            if a is not None:
                along = combine(zip(to_fractions(a), self.y, strict=True))
                literal, scale = self.proof.inequality(minus(along, variable("s")))
                tangents[literal], lemma = to_fractions(a), lemma | {literal: scale}
            known.append(lemma)
        require_excess(self.once, self.plane, self.bound, self.sectors, [])
        self.proof.exclude([], [*self.f.required, *tangents], known)
        listed = encode(list(tangents.values()))
        return {
            "by": "tangents",
            "sectors": self.sectors,
            "tangents": listed,
        } | self.proof.evidence()


def _beyond(x: list[list[Fraction]], sector: Sector, bits: int) -> list[Fraction]:
    """A hyperplane whose outcomes t have t . p just above |p|, at each corner p."""
    columns = list(map(list, zip(*([*point, Fraction(1)] for point in x), strict=True)))
    moments = [[dot(column, p) for column in columns] for p in sector]
    lengths = [root_above(dot(p, p), bits) for p in sector]
    plane = solve(list(map(to_qs, moments)), to_qs(lengths), len(columns))
    assert plane is not None  # the corners are independent
    step, short = Fraction(1, 2**bits), []
    for k, c in enumerate(to_fractions(plane)):
        pulls = (abs(m[k]) / length for m, length in zip(moments, lengths, strict=True))
        grain = step / Fraction(2) ** (magnitude(max(pulls) or step) + 1)  # moves t . p < step |p|
        short.append(rounded_up(c * (1 + len(plane) * step), grain))
    return short


def _widest_edge(sector: Sector) -> tuple[int, int, str]:
    """The corners at the widest angle, and the weight that about halves it."""
    squares = [dot(p, p) for p in sector]

    def cosine_squared(edge: tuple[int, int]) -> Fraction:
        j, k = edge
        return dot(sector[j], sector[k]) ** 2 / (squares[j] * squares[k])

    j, k = min(combinations(range(len(sector)), 2), key=cosine_squared)
    return j, k, show(root_above(squares[j] / squares[k], 4))
