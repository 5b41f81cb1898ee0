import hypothesis
import pytest

from exactsp import strategies
from exactsp.engines.search.generating import choices, find


def test_sampling_inside_a_users_own_test():
    def sample():
        return find(choices(range(100)), lambda k: k if k > 40 else None, 50, 0)

    seen = []

    @hypothesis.settings(max_examples=2, phases=["generate"])
    @hypothesis.given(strategies.profiles(2))
    def test(y):
        seen.append(sample())
        with pytest.raises(ZeroDivisionError):
            find(choices([0]), lambda k: 1 / k, 1, 0)

    test()
    assert seen == [sample()] * 2 == [41, 41]
