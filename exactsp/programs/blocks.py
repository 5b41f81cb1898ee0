"""Exact arithmetic on whole blocks of profiles: integer arrays over a shared denominator.

Every block carries a bound on the size of its numerators. Each operation works out the bound of
its result first, in Python's integers, and only then picks an integer type that holds it. Past 64
bits the array holds Python integers, so nothing can overflow.
"""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import numpy as np

from exactsp.core.numbers import common_denominator
from exactsp.programs.program import Call, Cases, Kth, Leaf, Program
from exactsp.programs.terms import relates


def _type(bound: int) -> Any:
    widths = ((15, np.int16), (31, np.int32), (63, np.int64))
    return next((kind for bits, kind in widths if bound < 1 << bits), object)


@dataclass(frozen=True, eq=False)
class Block:
    numerators: Any
    denominator: int
    #: At least 1, and at least the absolute value of every numerator.
    bound: int

    @staticmethod
    def of(value: "Block | Fraction | int") -> "Block":
        """A block as it is, or a number as a block of one, which NumPy broadcasts."""
        return value if isinstance(value, Block) else Block.listing([Fraction(value)])

    @staticmethod
    def listing(values: Sequence[Fraction]) -> "Block":
        denominator = common_denominator(values)
        numerators = [v.numerator * (denominator // v.denominator) for v in values]
        bound = max(1, *map(abs, numerators))
        return Block(np.array(numerators, dtype=_type(bound)), denominator, bound)

    def _scaled(self, factor: int, room: int) -> Any:
        """The numerators times `factor`, in a type that also holds numbers as large as `room`."""
        kind = _type(max(room, self.bound * max(1, abs(factor))))
        array = self.numerators.astype(kind, copy=False)
        return array if factor == 1 else array * factor

    def _like(self, numerators: Any) -> "Block":
        return Block(numerators, self.denominator, self.bound)

    def __getitem__(self, index: Any) -> "Block":
        return self._like(self.numerators[index])

    def reshape(self, *shape: int) -> "Block":
        return self._like(self.numerators.reshape(shape))

    def extremes(self, axis: int) -> tuple["Block", "Block"]:
        """The least and the greatest entries along an axis, which is kept."""
        slices = np.split(self.numerators, self.numerators.shape[axis], axis=axis)
        low = high = slices[0]
        for piece in slices[1:]:
            low, high = np.minimum(low, piece), np.maximum(high, piece)
        return self._like(low), self._like(high)

    def spread(self, size: int) -> "Block":
        """With exactly `size` entries, and with the least denominator and bound."""
        entries = np.broadcast_to(self.numerators, (size,))
        divisor = math.gcd(self.denominator, int(np.gcd.reduce(entries)))
        bound = max(1, int(np.abs(entries).max()) // divisor)
        reduced = entries // divisor if divisor <= self.bound else entries  # else they are all 0
        return Block(reduced.astype(_type(bound)), self.denominator // divisor, bound)

    def fractions(self) -> list[Fraction]:
        return [Fraction(k, self.denominator) for k in self.numerators.tolist()]

    def __add__(self, other: "Block | Fraction | int") -> "Block":
        if not isinstance(other, Block) and other == 0:
            return self
        (a, b), denominator, bound = _aligned([self, other], summed=True)
        return Block(a + b, denominator, bound)

    def __sub__(self, other: "Block | Fraction | int") -> "Block":
        (a, b), denominator, bound = _aligned([self, other], summed=True)
        return Block(a - b, denominator, bound)

    def __mul__(self, other: "Block | Fraction | int") -> "Block":
        if isinstance(other, Block):
            bound = self.bound * other.bound
            product = self._scaled(1, bound) * other._scaled(1, bound)
            return Block(product, self.denominator * other.denominator, bound)
        if other == 0:
            return Block.of(0)
        factor = Fraction(other) / self.denominator
        bound = self.bound * abs(factor.numerator)
        return Block(self._scaled(factor.numerator, bound), factor.denominator, bound)

    __radd__ = __add__
    __rmul__ = __mul__

    def __lt__(self, other: Any) -> Any:
        return np.less(*_aligned([self, other])[0])

    def __le__(self, other: Any) -> Any:
        return np.less_equal(*_aligned([self, other])[0])

    def __gt__(self, other: Any) -> Any:
        return np.greater(*_aligned([self, other])[0])

    def __ge__(self, other: Any) -> Any:
        return np.greater_equal(*_aligned([self, other])[0])

    def __eq__(self, other: Any) -> Any:
        return np.equal(*_aligned([self, other])[0])

    def __ne__(self, other: Any) -> Any:
        return np.not_equal(*_aligned([self, other])[0])


def _aligned(values: Iterable[Any], summed: bool = False) -> tuple[list[Any], int, int]:
    """Numerators over one denominator, in one type, with a bound on each or on their sum."""
    blocks = list(map(Block.of, values))
    denominator = math.lcm(*(b.denominator for b in blocks))
    bounds = [b.bound * (denominator // b.denominator) for b in blocks]
    bound = sum(bounds) if summed else max(bounds)
    return [b._scaled(denominator // b.denominator, bound) for b in blocks], denominator, bound


def where(test: Any, then: Any, otherwise: Any) -> Block:
    (a, b), denominator, bound = _aligned([then, otherwise])
    return Block(np.where(test, a, b), denominator, bound)


def concatenate(blocks: Sequence[Block]) -> Block:
    arrays, denominator, bound = _aligned(blocks)
    return Block(np.concatenate(arrays), denominator, bound)


def combination(factors: Iterable[Fraction], blocks: Iterable[Any]) -> Block:
    return Block.of(sum(block * c for c, block in zip(factors, blocks, strict=True) if c))


def enough(k: int, tests: Iterable[Any]) -> Any:
    """Where at least k of the tests hold."""
    return sum((test.astype(np.int16) for test in tests), np.int16(0)) >= k


def lexicographic_minimum(candidates: Iterable[tuple[Any, Block, list[Block]]]) -> list[Block]:
    """Of (allowed, cost, vector) candidates: the allowed vector of least cost, then least norm."""
    candidates = iter(candidates)
    found, least, best = next(candidates)
    for allowed, cost, vector in candidates:
        better = allowed & (~found | (cost < least))
        differs = enough(1, (a != b for a, b in zip(vector, best, strict=True)))
        better, tied = np.broadcast_arrays(better, allowed & found & (cost == least) & differs)
        if tied.any():  # squares are large, so they are taken only where they decide
            better = better.copy()
            better[tied] = _norm(vector, tied) < _norm(best, tied)
        found, least = found | allowed, where(better, cost, least)
        best = [where(better, a, b) for a, b in zip(vector, best, strict=True)]
    return best


def _norm(vector: list[Block], chosen: Any) -> Block:
    parts = [b if len(b.numerators) == 1 else b[chosen] for b in vector]
    return Block.of(sum(part * part for part in parts))


def _kth(k: int, values: Sequence[Block]) -> Block:
    """Insertion by min and max, keeping only the k smallest so far."""
    arrays, denominator, bound = _aligned(values)
    smallest: list[Any] = []
    for array in arrays:
        for j, held in enumerate(smallest):
            smallest[j], array = np.minimum(held, array), np.maximum(held, array)
        smallest = [*smallest, array][:k]
    return Block(smallest[-1], denominator, bound)


def _cases(step: Cases, inputs: list[Block]) -> list[Block]:
    """From the root down, each node passes on the mask of the profiles that reach it."""
    results = [Block.of(0)] * step.size
    masks: dict[int, Any] = {len(step.nodes) - 1: np.ones(1, bool)}
    tests: dict[tuple[int, str], Any] = {}
    for k in reversed(range(len(step.nodes))):
        node, mask = step.nodes[k], masks.pop(k, np.False_)
        if not mask.any():
            continue
        if isinstance(node, Leaf):
            results = [
                where(mask, inputs[j], r) for j, r in zip(node.results, results, strict=True)
            ]
            continue
        if (key := (node.test, node.relation)) not in tests:
            tests[key] = relates(inputs[node.test], node.relation)
        for child, taken in ((node.yes, tests[key]), (node.no, ~tests[key])):
            masks[child] = masks.get(child, False) | (mask & taken)
    return results


def run_block(program: Program, y: Sequence[Block]) -> list[Block] | None:
    """The program's output on a block; None if a step has no fast route or a profile faults."""
    values = {str(i): block for i, block in enumerate(y)}
    for names, step in program.named_steps():
        inputs = [Block.of(term.at(values)) for term in step.inputs]
        if isinstance(step, Call):
            results = step.rule.block(inputs)
            if results is None:
                return None
        elif isinstance(step, Cases):
            results = _cases(step, inputs)
        else:
            assert isinstance(step, Kth)  # a mechanism's program has no product
            results = [_kth(step.k, inputs)]
        values.update(zip(names, results, strict=True))
    if (Block.of(program.fault.at(values)) > 0).any():
        return None
    return [Block.of(term.at(values)) for term in program.output]
