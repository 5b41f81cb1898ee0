import time


def wait_until(condition):
    """The bound, of ten minutes, is only there to end a test that has failed."""
    for _ in range(30_000):
        if condition():
            return
        time.sleep(0.02)
    raise AssertionError("it never happened")
