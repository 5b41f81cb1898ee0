import os
import time
from concurrent.futures import ThreadPoolExecutor

import pytest

from exactsp import InputError
from exactsp.processes.workers import Workers


def test_every_core_works_and_the_order_is_kept(host, tmp_path):
    def piece(k):
        (tmp_path / str(k)).touch()
        while k == 0 and not (tmp_path / "3").exists():
            time.sleep(0.01)
        if k == 4:
            raise InputError("the fifth")
        return k, os.getpid()

    results = Workers(2).map(piece, range(200), "pieces", heavy=True)
    numbers, processes = zip(*(next(results) for _ in range(4)), strict=True)
    assert numbers == (0, 1, 2, 3) and len(set(processes) - {os.getpid()}) == 2
    with pytest.raises(InputError, match="the fifth"):
        next(results)


def test_more_pieces_than_are_handed_out_at_once():
    assert list(Workers(3).map(abs, range(-500, 0), "", heavy=True)) == list(range(500, 0, -1))


def test_an_executor_that_has_shut_down():
    with ThreadPoolExecutor(1) as threads:
        pass
    with pytest.raises(InputError, match="workers were lost"):
        list(Workers(executor=threads).map(abs, [1], "pieces"))
