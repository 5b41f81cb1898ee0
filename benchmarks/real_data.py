"""Fits to arrays in memory beside SciPy and statsmodels, and audits beside the last release."""

import contextlib
import io
import json
import subprocess
import tempfile
import zipfile
from fractions import Fraction
from pathlib import Path

import numpy as np

from benchmarks.measuring import SHARED, command, timed
from exactsp import crm, fit, l1, repeated_median, ridge, theil_sen

RELEASE = "f07fecc"


def _best(*calls, rounds=7):
    """The quickest time of each. They take turns, so that a busy moment falls on all alike."""
    times = [[timed(call)[0] for call in calls] for _ in range(rounds)]
    return np.min(times, axis=0).tolist()


def _ratio_row(name, ours, peer, theirs, most):
    against = f"{peer}, {theirs * 1000:.0f} ms: we take {ours / theirs:.2f}x its time"
    return name, f"{ours * 1000:.0f} ms", against, f"at most {most}x", ours <= most * theirs


def _fitting(mechanism, x, y):
    """A new mechanism each time, since one that has seen the points remembers its work."""
    return lambda: fit(mechanism(), x, y)


def _save(path, *columns):
    np.savetxt(path, np.column_stack(columns), "%.12f", ",", header="x,y", comments="")
    return path


def _line(n):
    random = np.random.default_rng(n)
    x = random.normal(size=n)
    return x, x + random.standard_t(3, n)


def _pairwise(folder):
    from scipy.stats import siegelslopes, theilslopes

    peers = {theil_sen: theilslopes, repeated_median: siegelslopes, crm: siegelslopes}
    for mechanism, peer in peers.items():
        for n in (1000, 3000):
            x, y = _line(n)
            calls = _fitting(mechanism, x, y), lambda peer=peer, x=x, y=y: peer(y, x)
            ours, theirs = _best(*calls, rounds=3)
            name = f"`{mechanism}` in memory, n = {n:,}"
            yield _ratio_row(name, ours, f"SciPy's `{peer.__name__}`", theirs, 5)
        run = command("fit", mechanism, _save(folder / "line.csv", *_line(10_000)))
        yield f"`fit {mechanism}`, n = 10,000", str(run), "", "1 GB", run.megabytes < 1024


def _l1():
    from statsmodels.api import QuantReg, add_constant

    random, n = np.random.default_rng(0), 10_000
    long_x = random.normal(size=(n, 5))
    long_y = long_x @ np.arange(1, 6) + 2 + random.standard_t(3, n)
    x, y = long_x.round(6), long_y.round(6)
    exact = [[Fraction(str(v)) for v in row] for row in x], [Fraction(str(v)) for v in y]
    inputs = {"six decimals": (x, y), "17 digits": (long_x, long_y), "`Fraction`s": exact}
    for kind, data in inputs.items():
        ours, theirs = _best(_fitting(l1, *data), lambda: QuantReg(y, add_constant(x)).fit(0.5))
        name = f"`l1` in memory, n = 10,000, d = 5, {kind}"
        yield _ratio_row(name, ours, "statsmodels' `QuantReg`", theirs, 2)
    walls = [([1, 0, 0, 0, 0, 0], ">=", 2), ([1, 1, 1, 1, 1, 0], "==", 10)]
    variants = {
        "a ridge": (l1(regularizer=ridge(1000)), x),
        "two binding constraints": (l1(constraints=walls), x),
        "three one-hot columns": (l1, np.c_[x[:, :2], np.eye(3)[random.integers(0, 3, n)]]),
        "20-bit weights": (l1(weights=random.integers(1, 2**20, n)), x),
    }
    for kind, (mechanism, points) in variants.items():
        ours, plain = _best(_fitting(mechanism, points, y), _fitting(l1, x, y))
        yield _ratio_row(f"The same to six decimals, with {kind}", ours, "plain `l1`", plain, 4)


def _unpack_release(folder):
    """Whether the history is at hand, as it is in a clone."""
    line = ["git", "archive", "--format=zip", RELEASE, "exactsp"]
    try:
        done = subprocess.run(line, cwd=Path(__file__).parents[1], capture_output=True, check=True)
    except (OSError, subprocess.CalledProcessError):
        return False
    zipfile.ZipFile(io.BytesIO(done.stdout)).extractall(folder)
    return True


def _audits(folder):
    if not (engel := SHARED / "data" / "engel.csv").exists():
        return
    tenfold = np.tile(np.loadtxt(engel, delimiter=",", skiprows=1), (10, 1))
    tenfold *= np.random.default_rng(0).lognormal(0, 0.05, tenfold.shape)
    has_release = _unpack_release(folder)
    for mechanism in ("l1", "tukey"):
        if has_release:
            words = "audit", mechanism, engel, "--json"
            run = command(*words, repeats=3)
            with contextlib.chdir(folder):
                old = command(*words, repeats=2)
            if json.loads(run.output)["agents"] != json.loads(old.output)["agents"]:
                raise RuntimeError(f"audit {mechanism} differs from release {RELEASE}")
            gain = old.seconds / run.seconds
            against = f"release {RELEASE}, {old.seconds:.1f} s: {gain:.1f}x"
            yield f"`audit {mechanism}`, Engel's 235 agents", str(run), against, "5x", gain >= 5
        run = command("audit", mechanism, _save(folder / "tenfold.csv", tenfold))
        name = f"`audit {mechanism}`, 2,350 agents: Engel's ten times, with 5% noise"
        yield name, str(run), "", "proved in 60 s", run.output.startswith("proved")


def rows():
    with tempfile.TemporaryDirectory() as folder:
        yield from _audits(Path(folder))
        yield from _pairwise(Path(folder))
    yield from _l1()
