"""A script with no main guard. It asks the same questions on the host that it is given."""

# ruff: noqa: E402

import json
import os
import sys
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

print("the script runs")
host, *address = sys.argv[1:]
if host == "spawn":
    del os.fork

import mine
import settings

import exactsp

settings.SHARE = 1
X = "0 1 3"
QUESTIONS = {
    "classes": lambda: exactsp.prove(mine.classes, X, "gsp", timeout=600),
    "search": lambda: exactsp.search(mine.rounded, X),
    "cached": lambda: exactsp.prove(mine.cached, X, timeout=600),
    "configured": lambda: exactsp.prove(mine.configured, X, timeout=600),
    "late": lambda: exactsp.audit(mine.late, [0, 1, 3], [2, 0, 1], timeout=600),
    "rounded": lambda: exactsp.prove(mine.rounded, X, timeout=600),
    # A sweep gives tracing a fixed time, and its reason says whether that was enough.
    "lambda": lambda: replace(exactsp.sweep(lambda x, y: mine.late(x, y), X, range(13)), reason=""),
}


def ask(name):
    return QUESTIONS[name]()


if host == "threads":
    with ThreadPoolExecutor(len(QUESTIONS)) as threads:
        results = list(threads.map(ask, QUESTIONS))
elif host == "given":
    import hypothesis

    results = []

    @hypothesis.settings(max_examples=1, deadline=None, database=None, phases=["generate"])
    @hypothesis.given(exactsp.strategies.profiles(3))
    def test(y):
        results[:] = map(ask, QUESTIONS)

    test()
elif host == "dask":
    import distributed

    claims = [exactsp.claim(name, name)(lambda _, name=name: [ask(name)]) for name in QUESTIONS]
    with distributed.Client(*address, timeout=600) as client:
        results = [c.evidence[0].result for c in exactsp.paper(*claims, executor=client).claims]
else:
    results = list(map(ask, QUESTIONS))
print(json.dumps({name: str(result) for name, result in zip(QUESTIONS, results, strict=True)}))
