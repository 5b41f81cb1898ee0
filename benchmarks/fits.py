"""`fit` as a whole command, beside the fitting step alone of floating-point libraries."""

import tempfile
from pathlib import Path

import numpy as np

from benchmarks import real_data
from benchmarks.measuring import command, timed


def _table(folder, n, d):
    """Normal x and heavy-tailed noise, to six decimals."""
    random = np.random.default_rng(n + d)
    x = random.normal(size=(n, d)).round(6)
    y = (x @ np.arange(1, d + 1) + 2 + random.standard_t(3, n)).round(6)
    path = Path(folder) / f"{n}-{d}.csv"
    names = ",".join([*(f"x{k}" for k in range(d)), "y"])
    np.savetxt(path, np.column_stack([x, y]), "%.6f", ",", header=names, comments="")
    return path, x, y


def rows():
    from sklearn.linear_model import QuantileRegressor
    from statsmodels.api import QuantReg, add_constant

    with tempfile.TemporaryDirectory() as folder:
        path, x, y = _table(folder, 10_000, 5)
        for mechanism, q in (("l1", 0.5), ("quantile(q=1/4)", 0.25)):
            run = command("fit", mechanism, path, repeats=3)
            lp = timed(lambda q=q: QuantileRegressor(quantile=q, alpha=0).fit(x, y))[0]
            rough = min(timed(lambda q=q: QuantReg(y, add_constant(x)).fit(q))[0] for _ in range(3))
            against = f"scikit-learn, {lp:.1f} s: {lp / run.seconds:.1f}x; "
            against += f"statsmodels, {rough:.3f} s: {rough / run.seconds:.2f}x"
            yield (
                f"`fit {mechanism}`, n = 10,000, d = 5",
                str(run),
                against,
                "5x scikit-learn",
                lp >= 5 * run.seconds,
            )
        for mechanism, d in (("l1", 5), ("brown_mood", 1), ("tukey", 1)):
            small, large = (
                command("fit", mechanism, _table(folder, n, d)[0], repeats=2)
                for n in (10_000, 100_000)
            )
            time, memory = large.seconds / small.seconds, large.megabytes / small.megabytes
            against = f"a tenth of the rows: {time:.1f}x the time, {memory:.1f}x the memory"
            yield (
                f"`fit {mechanism}`, n = 100,000, d = {d}",
                str(large),
                against,
                "15x",
                max(time, memory) <= 15,
            )
        for n, d in ((1000, 2), (1000, 3), (3000, 2), (3000, 3)):
            run = command("fit", "grh", _table(folder, n, d)[0])
            used = run.output.splitlines()[-1].removeprefix("It ").removesuffix(".")
            yield f"`fit grh`, n = {n:,}, d = {d}", f"{run}; {used}", "", "10 s", run.seconds < 10
        small = "fit", "l1", _table(folder, 20, 3)[0]
        for name, words in (("`--help`", ["--help"]), ("`fit l1`, n = 20", small)):
            run = command(*words, repeats=5)
            yield name, str(run), "", "0.3 s", run.seconds < 0.3
    yield from real_data.rows()
