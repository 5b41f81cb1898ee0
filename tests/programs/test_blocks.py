import operator
from fractions import Fraction as F

from hypothesis import given
from hypothesis import strategies as st

from exactsp.programs.blocks import Block, concatenate, where

edges = [
    sign * (2**bits + k)
    for bits in (7, 14, 15, 30, 31, 62, 63, 90)
    for k in (-1, 0)
    for sign in (1, -1)
]
numbers = st.builds(
    F, st.sampled_from([0, 1, -1, 3, *edges]), st.sampled_from([1, 1, 1, 2, 2**31 - 1, 10**30])
)
columns = st.lists(numbers, min_size=2, max_size=2)


@given(columns, columns, numbers)
def test_nothing_overflows(a, b, c):
    s, t = Block.listing(a), Block.listing(b)
    for op in (operator.add, operator.sub, operator.mul):
        result = op(op(s, t), c)
        assert result.spread(2).fractions() == [op(op(u, v), c) for u, v in zip(a, b, strict=True)]
        assert max(abs(k) for k in result.numerators.tolist()) <= result.bound
    for op in (operator.lt, operator.le, operator.eq, operator.ne, operator.gt, operator.ge):
        assert op(s, t).tolist() == list(map(op, a, b))
    assert where(s < t, s, t).fractions() == list(map(min, a, b))
    assert concatenate([s, t]).fractions() == a + b
    assert (s - s).spread(2).fractions() == [0, 0]
