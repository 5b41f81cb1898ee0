"""One agent's outcome as an exact piecewise-linear function of her report, over all reals."""

import math
from collections.abc import Callable
from fractions import Fraction

from exactsp.core.numbers import Extended
from exactsp.core.results import Piece
from exactsp.geometry.linalg import Vector, to_fraction

#: From a report to her outcome, and the margins of that run (see `Program.run`).
Probe = Callable[[Fraction], tuple[Fraction, Vector]]


def between(start: Extended, end: Extended) -> Fraction:
    """A simple number strictly between the two: the integer nearest 0, if there is one."""
    if start < 0 < end:
        return Fraction(0)
    nearest = Fraction(math.floor(start) + 1 if start >= 0 else math.ceil(end) - 1)
    return nearest if start < nearest < end else (Fraction(start) + Fraction(end)) / 2


def find_pieces(probe: Probe) -> tuple[Piece, ...]:
    """Cover the line with pieces.

    If two nearby reports give margins of the same signs, then everything in the run is affine in
    the report, and stays so until some margin reaches zero. That gives one piece exactly.
    """
    pieces = []
    gaps: list[tuple[Extended, Extended]] = [(-math.inf, math.inf)]
    while gaps:
        start, end = gaps.pop()
        report = between(start, end)
        step = (Fraction(1) if isinstance(end, float) else end - report) / 2**20
        (value, margins), (later, moved) = probe(report), probe(report + step)
        reach = _reach(margins, moved)
        low: Extended = report
        high: Extended = report
        if reach:
            low = start if reach[0] is None else max(start, report + reach[0] * step)
            high = end if reach[1] is None else min(end, report + reach[1] * step)
            slope = (later - value) / step
            pieces.append(Piece(low, high, slope, value - slope * report))
        for edge in {low, high} - {start, end}:
            pieces.append(
                Piece(edge, edge, Fraction(0), probe(Fraction(edge))[0] if reach else value)
            )
        gaps += [gap for gap in ((start, low), (high, end)) if gap[0] < gap[1]]
    return _merged(sorted(pieces, key=lambda piece: (piece.start, piece.end)))


def _reach(margins: Vector, moved: Vector) -> tuple[Fraction | None, Fraction | None] | None:
    """How many steps back and on the signs last (None: for ever); None if one step changes them."""
    if len(margins) != len(moved):
        return None
    roots = []
    for a, b in zip(margins, moved, strict=True):
        if a != b:
            if a * b <= 0:
                return None
            roots.append(a / (a - b))
    back = max((root for root in roots if root < 0), default=None)
    on = min((root for root in roots if root > 0), default=None)
    return None if back is None else to_fraction(back), None if on is None else to_fraction(on)


def _merged(pieces: list[Piece]) -> tuple[Piece, ...]:
    """Intervals and points alternate. Drop each point at which nothing happens."""
    kept = [pieces[0]]
    for point, after in zip(pieces[1::2], pieces[2::2], strict=True):
        before = kept[-1]
        straight = (before.slope, before.offset) == (after.slope, after.offset)
        if straight and before(Fraction(point.start)) == point.offset:
            kept[-1] = Piece(before.start, after.end, after.slope, after.offset)
        else:
            kept += [point, after]
    return tuple(kept)


def clamp_bounds(pieces: tuple[Piece, ...]) -> tuple[Extended, Extended] | tuple[None, None]:
    """The bounds l <= h with outcome = median(report, l, h), if there are any."""
    lower: Extended = -math.inf if pieces[0].slope else pieces[0].offset
    upper: Extended = math.inf if pieces[-1].slope else pieces[-1].offset

    def agrees(piece: Piece) -> bool:
        if piece.start == piece.end:
            return piece.offset == sorted([piece.start, lower, upper])[1]
        if piece.slope == 1 and piece.offset == 0:
            return lower <= piece.start and piece.end <= upper
        flat_low = piece.offset == lower and (piece.end <= lower or lower == upper)
        return not piece.slope and (flat_low or (piece.offset == upper and piece.start >= upper))

    return (lower, upper) if lower <= upper and all(map(agrees, pieces)) else (None, None)
