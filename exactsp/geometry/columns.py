"""Long columns of rationals, cleared of denominators so that exact work on them is quick."""

import contextlib
import math
from collections.abc import Sequence
from fractions import Fraction
from operator import mul
from typing import Any, NamedTuple

import numpy as np
from flint import fmpq

from exactsp.core.bulk import denominator, numerator
from exactsp.geometry.linalg import Q, to_qs

#: Unrelated denominators have a common multiple so long that fractions are the quicker way.
_LONGEST_SCALE = 8000  # bits


class Column(NamedTuple):
    """The numbers entry / scale, for an array of Python's integers or else of flint's rationals."""

    entries: Any
    scale: int

    @classmethod
    def of(cls, values: Sequence[Fraction]) -> "Column":
        bottoms = list(map(denominator, values))
        distinct, scale = set(bottoms), 1
        for bottom in distinct:
            if (scale := math.lcm(scale, bottom)).bit_length() > _LONGEST_SCALE:
                return cls(np.fromiter(to_qs(values), object, len(values)), 1)
        if scale == 1:
            return cls(np.fromiter(map(numerator, values), object, len(values)), 1)
        factors = {bottom: scale // bottom for bottom in distinct}
        entries = map(mul, map(numerator, values), map(factors.__getitem__, bottoms))
        return cls(np.fromiter(entries, object, len(values)), scale)

    def floats(self) -> tuple[Any, Q]:
        """Floats from -1 to 1, and the unit that they count in. They only ever guide a search."""
        with contextlib.suppress(OverflowError):
            values = self.entries.astype(float)
            if (size := np.abs(values).max()) >= 1:
                return values / np.ceil(size), fmpq(math.ceil(size), self.scale)
        largest = np.abs(self.entries).max() or 1
        return (self.entries / largest).astype(float), fmpq(largest) / self.scale
