"""`sign_rules`, `design` and `catline` against their targets.

`python -m benchmarks.designs table` prints the table of docs/design.md instead, and
`python -m benchmarks.designs FILE` draws its figure.
"""

import json
import sys
import tempfile
from fractions import Fraction
from pathlib import Path

import exactsp
from benchmarks.fits import _table
from benchmarks.measuring import command, timed
from exactsp.engines.design.outliers import outlier_obstacles
from exactsp.engines.efficiency.exclusions import exclusion_of
from proofs_checks.support import designs, signs

_PLANE = "0,0 1,0 0,1 2,3 5,1 3,3"


def _even(n):
    return " ".join(map(str, range(n)))


def _design(name, points, *options, target=""):
    run = command("design", "--points", points, *options, "--json")
    answer = json.loads(run.output)
    checked = answer["reason"].startswith("The kernel has checked")
    found, narrow = "none", answer["verdict"] == "refuted"
    if answer["verdict"] == "proved":
        lower, upper = Fraction(answer["lower"]), Fraction(answer["upper"])
        found, narrow = f"{float(upper):.6f}", upper - lower <= Fraction(1, 10**5)
    met = narrow and (checked if "kernel" in target else run.seconds < 60 and run.megabytes < 2048)
    return f"`design`, {name}", f"{run}; {found}", "", target, met if target else None


def _certified(name, mechanism, points, folder):
    file = Path(folder) / "proof.json"
    asked = "--points", points, "--property", "gsp", "--certificate", file
    run = command("prove", mechanism, *asked, expect="proved")
    check = command("verify", file, expect="valid")
    found = f"{run}; verified in {check.seconds:.2f} s"
    return f"Certified GSP of {name}", found, "", "60 s", run.seconds < 60


def rows():
    seconds, total = timed(lambda: sum(1 for _ in exactsp.sign_rules(range(5))))
    found = f"{seconds:.2f} s; {total:,} rules"
    yield "`sign_rules`, 5 agents on a line", found, "", "10 s", seconds < 10 and total == 11_285
    checked, quick = "checked by the kernel", "60 s and 2 GB"
    yield _design("8 on a line, 2 outliers", _even(8), "--outliers", 2, target=checked)
    yield _design("8 on a line, 3 outliers", _even(8), "--outliers", 3, target=checked)
    yield _design("6 in the plane", _PLANE, target=checked)
    yield _design("13 on a line", _even(13), target=quick)
    yield _design("13 on a line, 4 outliers", _even(13), "--outliers", 4, target=quick)
    yield _design("15 on a line, 4 outliers", _even(15), "--outliers", 4, "--timeout", 600)
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder) / "best.py"
        command("design", "--points", _even(6), "--outliers", 1, "--save", file)
        yield _certified("a sign rule, n = 6", f"{file}:rule", _even(6), folder)
        yield _certified("`catline`, n = 100", "catline", _even(100), folder)
        path = _table(folder, 100_000, 1)[0]
        peer, ours = (command("fit", name, path, repeats=3) for name in ("tukey", "catline"))
        times = ours.seconds / peer.seconds
        against = f"`fit tukey`, {peer.seconds:.2f} s: {times:.2f}x the time"
        yield "`fit catline`, n = 100,000", str(ours), against, "3x", times <= 3


def _withstood(name, x):
    """An L1 fit with a tie fails on some line, though not on y = 0, so runs there would not do."""
    admits = exclusion_of(getattr(exactsp, name).at(x).statement(), x).admits
    for k in range(1, len(x)):
        if any(admits([s * v for v in o.y]) for o in outlier_obstacles(x, k) for s in (1, -1)):
            return k - 1


def table(n=11):
    x = designs.points(_even(n))
    print("| Mechanism | Outliers withstood | Worst ratio |\n|---|---|---|")
    for name in ("leverage_l1", "l1", "brown_mood", "tukey", "catline"):
        ratio = exactsp.efficiency(name, x, timeout=600).upper
        print(f"| `{name}` | {_withstood(name, x)} | {float(ratio):.3f} |")
    for k in range((n - 1) // 3 + 2):
        ratio = exactsp.design(x, outliers=k).upper
        print(f"| the best design | {k} | {f'{float(ratio):.3f}' if ratio else 'none'} |")


def draw(path, x=(0, 1, 2, 3)):
    """The catline's patterns: each as data, and as a cone of the middle agents' reports."""
    import matplotlib
    import numpy as np
    from matplotlib.figure import Figure

    patterns = sorted(signs.patterns_of(exactsp.catline, designs.points(" ".join(map(str, x)))))
    colours = "#0072B2", "#E69F00", "#009E73", "#CC79A7", "#56B4E9", "#D55E00"
    figure = Figure(figsize=(8, 3.6), layout="constrained")
    left, right = figure.subfigures(1, 2, width_ratios=(1.15, 1))
    small, fan = left.subplots(2, (len(patterns) + 1) // 2).ravel(), right.subplots()
    for axes in small:
        axes.set_axis_off()
    for pattern, colour, axes in zip(patterns, colours, small, strict=False):
        y = np.array([signs.VALUES[mark] for mark in pattern])
        label = " ".join(pattern).replace("-", "\N{MINUS SIGN}")
        axes.hlines(0, x[0] - 0.3, x[-1] + 0.3, color=colour)
        axes.vlines(x, 0, y, color="#777777", linestyle=":")
        axes.scatter(x, y, color=colour, zorder=3)
        axes.set(title=label, xlim=(x[0] - 0.7, x[-1] + 0.7), ylim=(-1.6, 1.3))
        edges = np.diag(y)[y != 0]  # one residual each, less the line through the outer agents
        edges = [(e - np.interp(x, [x[0], x[-1]], [e[0], e[-1]]))[1:3] for e in edges]
        one, other = (e / np.hypot(*e) for e in edges)
        fan.fill(*np.array([(0, 0), 99 * one, 99 * other]).T, color=colour, alpha=0.45, ec="white")
        middle = (one + other) / np.hypot(*(one + other))
        fan.text(*0.72 * middle / abs(middle).max(), label, ha="center", va="center", fontsize=9)
    fan.set(xlim=(-1, 1), ylim=(-1, 1), xticks=[0], yticks=[0], aspect=1)
    fan.set(xlabel="agent 1's report", ylabel="agent 2's report")
    with matplotlib.rc_context({"svg.fonttype": "none", "svg.hashsalt": ""}):
        figure.savefig(path, metadata={"Date": None, "Creator": None})
    return figure


if __name__ == "__main__":
    table() if sys.argv[1] == "table" else draw(sys.argv[1])
