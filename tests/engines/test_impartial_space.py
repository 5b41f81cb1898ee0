import pytest

from exactsp import (
    InputError,
    additive_form,
    impartial,
    impartial_space,
    prove,
)


def test_dimensions():
    space = impartial_space("0,0 1,0 0,1 2,3", "0 1 2")
    assert (space.dimension, space.additive_dimension, len(list(space.basis()))) == (43, 19, 43)


def test_the_additive_form():
    rule = impartial([abs, 2, lambda t: max(t, 1)], c=5)
    form = additive_form(rule, "1 2 4", "-1 0 3")
    assert form.g[1](4) - form.g[1](0) == 8
    assert prove(form, "1 2 4", same_as=rule).holds
    with pytest.raises(InputError, match="not impartial"):
        additive_form("l1", "0 1 2", "0 1")
