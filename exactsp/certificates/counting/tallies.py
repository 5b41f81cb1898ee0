"""Counts as sums of shares, and the one thing to be said of two: they can exceed the whole."""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction

from exactsp.certificates.proof_steps import Inequality, Proof
from exactsp.geometry.linalg import ONE, to_q
from exactsp.kernel.formula import TRUE, Formula, Linear, combine, constant, minus
from exactsp.kernel.shares import share

_WHOLE = constant(1)


@dataclass(frozen=True)
class Tally:
    """The claim that the weighted shares reach `bound`, or if `strict` exceed it.

    Whoever uses it first derives that a share is at most 1, and at most 0 unless its literal holds.
    """

    literals: Sequence[int]
    shares: Sequence[Linear]
    weights: Sequence[Fraction]
    bound: Fraction
    strict: bool = False

    @staticmethod
    def of(k: int, literals: Sequence[int], shares: Sequence[Linear]) -> "Tally":
        return Tally(literals, shares, [Fraction(1)] * len(literals), Fraction(k))

    def claim(self, proof: Proof) -> Inequality:
        total = combine(zip(self.weights, self.shares, strict=True))
        return proof.inequality(minus(constant(self.bound), total), self.strict)

    def denied(self) -> "Tally":
        """The negation of the claim, for shares that are exactly 0 or 1."""
        shares = [minus(_WHOLE, s) for s in self.shares]
        rest = sum(self.weights) - self.bound
        return Tally([-k for k in self.literals], shares, self.weights, rest, not self.strict)

    def whole(self) -> "Tally":
        """The claim, true of itself, that all of these weights are there."""
        size = len(self.weights)
        return Tally([TRUE] * size, [_WHOLE] * size, self.weights, sum(self.weights, Fraction(0)))

    def reordered(self, order: Sequence[int]) -> "Tally":
        literals, shares = [self.literals[j] for j in order], [self.shares[j] for j in order]
        return Tally(literals, shares, [self.weights[j] for j in order], self.bound, self.strict)

    def padded(self, truths: Sequence[bool]) -> "Tally":
        """The same claim, with more literals of weight 1 whose values are these."""
        return Tally(
            [*self.literals, *(TRUE if truth else -TRUE for truth in truths)],
            [*self.shares, *map(constant, truths)],
            [*self.weights, *[Fraction(1)] * len(truths)],
            self.bound + sum(truths),
            self.strict,
        )

    def overflows(self, other: "Tally") -> bool:
        """Whether both claims can hold only if, at some place, both literals do."""
        excess = self.bound + other.bound - sum(self.weights)
        enough = excess > 0 or (excess == 0 and (self.strict or other.strict))
        return enough and list(self.weights) == list(other.weights)


def _normal(k: int, literals: Sequence[int]) -> tuple[int, int, list[int]]:
    """The count with no constants, or for -1 its negation, so that equal counts are one node."""
    needed, kept = k - literals.count(TRUE), [a for a in literals if abs(a) != TRUE]
    if not 1 <= needed <= len(kept):
        needed, kept = k, list(literals)
    return (1, needed, kept) if kept[0] > 0 else (-1, len(kept) - needed + 1, [-a for a in kept])


def at_least(f: Formula, k: int, literals: Sequence[int]) -> int:
    side, needed, kept = _normal(k, literals)
    return side * f.at_least(needed, kept)


def counted(proof: Proof, k: int, literals: Sequence[int], holds: bool = True) -> Tally:
    """A tally whose claim follows from `at_least`, or if not `holds` from its negation."""
    _, needed, kept = _normal(k, literals)
    proof.count(needed, kept)
    dropped = len(kept) < len(literals)
    shares = [constant(a == TRUE) if dropped and abs(a) == TRUE else share(a) for a in literals]
    if holds:
        return Tally.of(k, literals, shares)
    opposite = [minus(_WHOLE, s) for s in shares]
    return Tally.of(len(literals) - k + 1, [-a for a in literals], opposite)


def clash(proof: Proof, one: Tally, other: Tally, given: Sequence[Sequence[int]]) -> None:
    """Let unit propagation refute two overflowing claims, once all that is `given` holds.

    It must already refute, at each place j, the two literals together with `given[j]`.
    """
    terms = [(ONE, one.claim(proof)), (ONE, other.claim(proof))]
    for a, b, weight, premises in zip(one.shares, other.shares, one.weights, given, strict=True):
        fits = proof.inequality(combine([(1, a), (1, b), (-1, _WHOLE)]))
        if not proof.has_clause(clause := [fits.literal, *(-k for k in premises)]):
            for empty, full in ((a, b), (b, a)):
                parts = [proof.inequality(empty), proof.inequality(minus(full, _WHOLE))]
                parts.append(Inequality(-fits.literal, fits.scale))
                proof.add_up("farkas", ((ONE, part) for part in parts))
            proof.clause(clause)
        terms.append((to_q(weight), fits))
    proof.add_up("farkas", terms)
