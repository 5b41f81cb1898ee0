"""`check`, beside a hand-written z3 encoding and CrossHair, as the number of agents grows."""

import importlib.util
import inspect
import subprocess
import sys
import tempfile
from pathlib import Path

import z3

from benchmarks.measuring import timed
from exactsp import check, median, reals, theorem

SECONDS = 20


def nearest(y, rival):
    """The median has the least total distance."""
    assert sum(abs(v - median(y)) for v in y) <= sum(abs(v - rival) for v in y)


def lottery(y, rival):
    """No lie helps under the mean or a random report, at even odds."""

    def distance(reports):
        return abs(sum(reports) - len(y) * y[0]) + sum(abs(v - y[0]) for v in reports)

    assert distance(y) <= distance([rival, *y[1:]])


def squares(y, rival):
    """The median has at most twice the least squared loss."""
    assert sum((v - median(y)) ** 2 for v in y) <= 2 * sum((v - rival) ** 2 for v in y)


def by_hand(function, n):
    """Whether z3 proves the same, written directly."""
    y, rival, middle, solver = z3.RealVector("y", n), z3.Real("r"), z3.Real("m"), z3.Solver()
    solver.set("timeout", 1000 * SECONDS)
    if function is lottery:
        costs = [
            z3.Abs(z3.Sum(z) - n * y[0]) + z3.Sum([z3.Abs(v - y[0]) for v in z])
            for z in (y, [rival, *y[1:]])
        ]
        solver.add(costs[0] > costs[1])
    else:
        k = (n + 1) // 2
        solver.add(z3.AtLeast(*[v <= middle for v in y], k))
        solver.add(z3.AtLeast(*[v >= middle for v in y], n - k + 1))
        cost, factor = (z3.Abs, 1) if function is nearest else (lambda gap: gap * gap, 2)
        own, other = (z3.Sum([cost(v - at) for v in y]) for at in (middle, rival))
        solver.add(own > factor * other)
    return solver.check() == z3.unsat


def by_crosshair(function, n):
    """Whether it confirms all paths. It gets integers, for it has no exact reals."""
    names = [f"y{i}" for i in range(n)]
    source = f"""from statistics import median_low as median
{inspect.getsource(function)}
def statement({", ".join(f"{name}: int" for name in names)}, rival: int) -> None:
    '''post: True'''
    {function.__name__}([{", ".join(names)}], rival)
"""
    with tempfile.TemporaryDirectory() as folder:
        (file := Path(folder) / "statement.py").write_text(source)
        limits = [f"--per_{part}_timeout={SECONDS}" for part in ("condition", "path")]
        line = [sys.executable, "-m", "crosshair", "check", "--report_all", *limits, file]
        return "Confirmed" in subprocess.run(line, capture_output=True, text=True).stdout


def by_exactsp(function, n):
    return check(theorem(y=reals(n), rival=reals())(function), timeout=SECONDS).holds


def rows():
    peers = {"z3 by hand": by_hand}
    if importlib.util.find_spec("crosshair"):
        peers["CrossHair"] = by_crosshair
    by_exactsp(nearest, 1)  # no side is charged for loading z3
    sizes = {nearest: (3, 5, 11, 15, 41), lottery: (3, 5, 11, 41, 101), squares: (3, 4, 5, 8)}
    for function, counts in sizes.items():
        going = set(peers)
        for n in counts:
            ours, proved = timed(lambda f=function, n=n: by_exactsp(f, n))
            times = {}
            for name in sorted(going):
                seconds, done = timed(lambda f=function, n=n, name=name: peers[name](f, n))
                times |= {name: seconds} if done else {}
            going = set(times)
            against = [
                f"{name}, {times[name]:.2f} s: {times[name] / ours:.2g}x"
                if name in times
                else f"{name}, no proof"
                for name in peers
            ]
            limit = times.get("z3 by hand")
            yield (
                f"`{function.__name__}`, n = {n}",
                f"{ours:.2f} s" if proved else "no proof",
                "; ".join(against),
                "0.5x" * (limit is not None),
                None if limit is None else proved and limit / ours >= 0.5,
            )
