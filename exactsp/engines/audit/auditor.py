"""Auditing one agent: her pieces, and what she can gain on them."""

from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from itertools import pairwise
from typing import Any, NamedTuple

from exactsp.core.basis import Basis
from exactsp.core.data import Profile, outcome, with_value
from exactsp.core.properties import Property
from exactsp.core.results import AgentAudit, Piece, on_pieces
from exactsp.engines.audit.nearby import Nearby
from exactsp.engines.audit.pieces import between, clamp_bounds, find_pieces
from exactsp.engines.replay import erratic
from exactsp.geometry.linalg import Vector
from exactsp.mechanisms.as_program import program_of
from exactsp.mechanisms.base import Rule
from exactsp.mechanisms.local import Local
from exactsp.tracing.refusals import Untraceable

#: This many agents' pieces from small runs are also held against runs on everyone.
_SPOT_CHECKS = 8


class Finding(NamedTuple):
    #: None if her outcome cannot be traced.
    audit: AgentAudit | None
    basis: Basis = "built-in"
    #: Why not.
    cause: str = ""


@dataclass
class Auditor:
    """Call it on an agent. It can be sent to a worker, which prepares what it needs once."""

    rule: Rule
    prop: Property
    y: Profile
    #: The time allowed for one trace.
    seconds: float

    def __reduce__(self) -> tuple[Any, ...]:
        return Auditor, (self.rule, self.prop, self.y, self.seconds)

    @cached_property
    def _output(self) -> tuple[Fraction, ...]:
        return self.rule(self.y)

    @cached_property
    def _nearby(self) -> Nearby | None:
        return Nearby(self.rule.around(self.y), self.y) if isinstance(self.rule, Local) else None

    def __call__(self, i: int) -> Finding:
        rule, y = self.rule, self.y
        try:
            basis: Basis = "built-in"
            pieces, basis = (self._nearby.pieces(i), basis) if self._nearby else self._traced(i)
        except Untraceable as cause:
            return Finding(None, cause=str(cause))
        audit = _judged(i, pieces, self.prop, y[i])
        # A user's function is not run here: that could change the state for the next agent's trace.
        if rule.mechanism.is_builtin and audit.outcome != outcome(self._output, rule.x[i]):
            raise erratic(rule, y)
        if self._nearby and i % (1 + len(y) // _SPOT_CHECKS) == 0:
            for piece in (pieces[0], pieces[-1]):
                reports = with_value(y, i, between(piece.start, piece.end))
                if outcome(rule(reports), rule.x[i]) != piece(reports[i]):
                    raise erratic(rule, reports)
        return Finding(audit, basis)

    def _traced(self, i: int) -> tuple[tuple[Piece, ...], Basis]:
        rule, y = self.rule, self.y
        program = program_of(rule, self.seconds, [*y[:i], None, *y[i + 1 :]])

        def probe(report: Fraction) -> tuple[Fraction, Vector]:
            margins: Vector = []
            output = program.run(with_value(y, i, report), margins)
            if output is None:
                rule(with_value(y, i, report))  # raises, with the reports
                raise erratic(rule, with_value(y, i, report))
            return outcome(output, rule.x[i]), margins

        return find_pieces(probe), program.basis


def _judged(i: int, pieces: tuple[Piece, ...], prop: Property, peak: Fraction) -> AgentAudit:
    old = on_pieces(pieces, peak)
    gains = [
        (abs(piece(report) - peak), report.denominator, abs(report - peak), report)
        for piece in pieces
        for report in _telling_reports(piece, [old, peak, 2 * peak - old])
        if prop.allows(peak, old, piece(report))
    ]
    best = min(gains)[-1] if gains else None
    lower, upper = clamp_bounds(pieces)
    return AgentAudit(i, peak, old, lower, upper, bool(gains), best, pieces)


def _telling_reports(piece: Piece, marks: list[Fraction]) -> Iterator[Fraction]:
    """Whether a move is a gain changes only at the marks, so these reports cover every case."""
    if piece.start == piece.end:
        yield Fraction(piece.start)
        return
    hits = {(mark - piece.offset) / piece.slope for mark in marks} if piece.slope else set()
    inside = sorted(hit for hit in hits if piece.start < hit < piece.end)
    yield from inside
    for start, end in pairwise([piece.start, *inside, piece.end]):
        yield (middle := between(start, end))
        for edge in (start, end):  # the best outcome may lie at an open end
            if piece.slope and isinstance(edge, Fraction):
                yield edge + (middle - edge) / 1000
