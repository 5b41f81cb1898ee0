import os
import threading

import pytest

collect_ignore = ["project"]  # a user's files, which the tests run in other processes


@pytest.fixture(params=["plain", "threads", "spawn"])
def host(request, monkeypatch):
    """Each route by which a child can start."""
    done = threading.Event()
    thread = threading.Thread(target=done.wait)
    if request.param == "spawn":
        monkeypatch.delattr(os, "fork")
    if request.param == "threads":
        thread.start()
    yield request.param
    done.set()
    if request.param == "threads":
        thread.join()
