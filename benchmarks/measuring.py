"""Timing a call, or a whole command in a fresh process."""

import os
import subprocess
import sys
import time
from pathlib import Path
from typing import NamedTuple

SHARED = Path(__file__).parents[2] / "shared"

# A child starts with its parent's peak memory, so a small go-between runs the command.
_GO_BETWEEN = """
import resource, subprocess, sys, time
start = time.perf_counter()
subprocess.run(sys.argv[1:])
print(time.perf_counter() - start, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)
"""


class Run(NamedTuple):
    seconds: float
    #: The peak resident memory of the largest process.
    megabytes: float
    output: str

    def __str__(self):
        return f"{self.seconds:.2f} s, {self.megabytes:.0f} MB"


def timed(call):
    start = time.perf_counter()
    answer = call()
    return time.perf_counter() - start, answer


def command(*words, expect="", repeats=1):
    """The quickest of some runs of `exactsp WORDS`, with bytecode cached as after an install."""
    environment = {k: v for k, v in os.environ.items() if k != "PYTHONDONTWRITEBYTECODE"}
    line = [sys.executable, "-c", _GO_BETWEEN, sys.executable, "-m", "exactsp", *map(str, words)]
    runs = []
    for _ in range(repeats):
        done = subprocess.run(line, capture_output=True, text=True, env=environment, check=True)
        output, _, last = done.stdout.strip().rpartition("\n")
        if not output or not output.startswith(expect):
            raise RuntimeError(f"exactsp {words[0]} answered {output[:200]!r} {done.stderr}")
        seconds, peak = map(float, last.split())
        runs.append(Run(seconds, peak / (2**20 if sys.platform == "darwin" else 2**10), output))
    return min(runs)


def spaced(points):
    return " ".join(",".join(map(str, point)) for point in points)
