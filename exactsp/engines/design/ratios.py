"""The reports on which the output 0 has a high ratio, among all those with given signs.

With H the hat matrix, the ratio on y is 1 / (1 - y'Hy / y'y). So among the reports with some signs,
the worst are a top eigenvector of H restricted to a set S of agents, with 0 for the rest. Floats
suggest one for each S. They may miss some, so a bound is then checked in integers.
"""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import combinations

import numpy as np
from flint import fmpz_mat

from exactsp.core.data import Points
from exactsp.engines.design.obstacles import Obstacle
from exactsp.geometry.linalg import rough
from exactsp.geometry.squares import LeastSquares
from exactsp.processes.progress import bar

#: An eigenvector's largest entry. Simple proportions come out exact, as it has many divisors.
_SCALE = 720720 * 2**10


class Ratios:
    def __init__(self, x: Points) -> None:
        self._n, self._size, self._hat = len(x), len(x[0]) + 1, LeastSquares(x).hat()
        whole, denominator = self._hat.numer_denom()
        self._whole = np.array([list(map(int, row)) for row in whole.tolist()], dtype=object)
        self._denominator = int(denominator)
        sizes = range(1, self._n - self._size + 1)
        self._supports = [s for k in sizes for s in combinations(range(self._n), k)]

    def rated(self, profiles: Sequence[Sequence[int]]) -> list[Obstacle]:
        """With their exact ratios. Those that lie on a hyperplane match no pattern, and go."""
        y = np.array(profiles, dtype=object).reshape(-1, self._n)
        losses = (y * y).sum(axis=1) * self._denominator
        least = losses - (y.dot(self._whole) * y).sum(axis=1)
        rows = zip(y.tolist(), losses, least, strict=True)
        return [Obstacle(tuple(row), Fraction(loss, low)) for row, loss, low in rows if low]

    def suggested(self) -> list[Obstacle]:
        hat = np.array([list(map(rough, row)) for row in self._hat.tolist()])
        basis = np.linalg.eigh(hat)[1][:, -self._size :]
        inside = np.zeros((len(self._supports), self._n))
        for row, support in zip(inside, self._supports, strict=True):
            row[list(support)] = 1
        tops = np.linalg.eigh(np.einsum("si,ij,ik->sjk", inside, basis, basis))[1][:, :, -1]
        y = inside * (tops @ basis.T)
        y = np.rint(y / np.maximum(abs(y).max(axis=1, keepdims=True), 1e-300) * _SCALE).astype(int)
        y //= np.maximum(np.gcd.reduce(y, axis=1, keepdims=True), 1)
        return self.rated(y.tolist())

    def above(self, bound: Fraction) -> Iterator[list[int]]:
        """Reports with a ratio above the bound. A pattern with any such matches one, up to sign.

        The ratio is above the bound where A = (1 - 1/bound) I - H is negative. On a least S where
        it is so for some signs, A's inverse has columns of those signs, and no positive diagonal
        entry (Cottle, Habetler and Lemke's test for copositive matrices). Its first is not 0, as A
        is regular on the rest of S. If A is singular on some S, this raises ZeroDivisionError.
        """
        p, q = bound.as_integer_ratio()
        form = (
            np.identity(self._n, dtype=object) * ((p - q) * self._denominator)
        ) - p * self._whole
        entries = fmpz_mat(form.tolist()).tolist()
        with bar("checking the upper end", len(self._supports)) as step:
            for support in self._supports:
                part = fmpz_mat([[entries[i][j] for j in support] for i in support])
                column = part.solve(fmpz_mat([[int(i == support[0])] for i in support]))
                if column[0, 0] < 0:
                    y = dict(zip(support, column.numer_denom()[0].entries(), strict=True))
                    yield [int(y.get(i, 0)) for i in range(self._n)]
                step()
