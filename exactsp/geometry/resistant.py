"""Finding the hyperplane on which a residual of given rank is zero in each of d + 1 sets."""

from collections.abc import Sequence
from random import Random

from exactsp.geometry.linalg import Q, Vector, matrix, rough, solve, times


def resistant_hyperplane(
    rows: list[Vector],
    targets: Vector,
    sets: Sequence[Sequence[int]],
    ranks: Sequence[int],
    pinned: list[int],
) -> Vector:
    """Nested quickselect, one level a set. The sets must be separable.

    `pinned` has one agent of each set. It is the first guess, and ends as agents on the answer.

    Keep the rank conditions of the sets before t, and a point of each set after it. The
    hyperplanes that do so form a curve along which all of set t's outcomes rise together
    (Lemma 7). So pinning one agent of set t shows on which side the answer lies, and settles
    everyone on the other. Each level takes a logarithmic expected number of rounds.
    """
    size, random = len(sets), Random(0)

    def settle(t: int) -> Vector:
        if t < 0:
            return solve([rows[i] for i in pinned], [targets[i] for i in pinned], size) or []
        rest, k, slow_rounds = list(sets[t]), ranks[t], 0
        while True:
            b = settle(t - 1)
            heights = times(matrix([rows[i] for i in rest], size), b)
            below: list[tuple[Q, int]] = []
            above: list[tuple[Q, int]] = []
            for i, height in zip(rest, heights, strict=True):
                if residual := targets[i] - height:
                    (above if residual.p > 0 else below).append((residual, i))
            if len(below) < k <= len(rest) - len(above):
                return b
            kept, k = (below, k) if k <= len(below) else (above, k - len(rest) + len(above))
            slow_rounds += 4 * len(kept) > 3 * len(rest)
            rest = [i for _, i in kept]
            # The agent now of rank k is the natural guess; chance takes over if it is poor.
            sample = sorted(kept[:: 1 + len(kept) // 500], key=lambda g: rough(g[0]))
            guess = sample[(k - 1) * len(sample) // len(kept)][1]
            pinned[t] = random.choice(rest) if slow_rounds > 2 and slow_rounds % 2 else guess

    return settle(size - 1)
