import os
import time

import pytest

from exactsp import InputError, prove
from exactsp.processes import time_limit


def test_the_last_answer_survives_the_limit():
    def work():
        yield 1
        yield 2
        time.sleep(600)

    assert time_limit.last_answer(work, 1) == (2, time_limit.out_of_time(1))


def test_a_crash_is_reported():
    assert time_limit.last_answer(lambda: os._exit(1), 30) == (
        None,
        "The process that ran the mechanism died.",
    )


def test_platforms_without_fork(monkeypatch):
    monkeypatch.delattr(os, "fork")
    assert prove("l1", "0 1 2", "gsp").verdict == "proved"


@pytest.mark.parametrize("timeout", [0, -1, "soon", float("nan"), float("inf")])
def test_bad_timeouts(timeout):
    with pytest.raises(InputError, match="timeout"):
        prove("l1", 1, timeout=timeout)
