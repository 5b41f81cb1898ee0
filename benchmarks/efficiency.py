"""`efficiency` and `fit leverage_l1` as whole commands.

`python -m benchmarks.efficiency FILE` draws the figure of docs/efficiency.md instead.
"""

import json
import sys
import tempfile
from fractions import Fraction
from pathlib import Path

import exactsp
from benchmarks.fits import _table
from benchmarks.measuring import SHARED, command

_TEN, _SIX = "0 1 2 3 4 5 6 7 8 24", "0 1 3 6 10 15"
_PLANE = "0,0 1,0 0,1 2,3 5,1 3,3"
_FUNCTION = """from exactsp import median


def line(x, y):
    left, right = [0, 1, 2], [3, 4, 5]
    slope = median(median((y[j] - y[i]) / (x[j][0] - x[i][0]) for j in right) for i in left)
    return slope, median(y[i] - slope * x[i][0] for i in left)
"""


def _bracket(name, target, met, *words):
    run = command("efficiency", *words, "--json")
    answer = json.loads(run.output)
    lower, upper = (Fraction(answer[end] or 10**9) for end in ("lower", "upper"))
    found = f"{run}; {float(lower):.6f} to {float(upper):.6f}"
    return f"`efficiency` {name}", found, "", target, met(lower, upper)


def _narrow(name, mechanism, points, digits):
    def met(lower, upper):
        return upper - lower <= Fraction(1, 10**digits)

    return _bracket(name, f"1e-{digits} wide", met, *mechanism, "--points", points)


def rows():
    with tempfile.TemporaryDirectory() as folder:
        path = _table(folder, 10_000, 5)[0]
        plain, weighted = (command("fit", m, path, repeats=5) for m in ("l1", "leverage_l1"))
        times = weighted.seconds / plain.seconds
        against = f"`fit l1`, {plain.seconds:.2f} s: {times:.2f}x the time"
        yield "`fit leverage_l1`, n = 10,000, d = 5", str(weighted), against, "2x", times <= 2
        for mechanism in ("l1", "leverage_l1"):
            yield _narrow(f"of `{mechanism}`, n = 10, d = 1", [mechanism], _TEN, 5)
            yield _narrow(f"of `{mechanism}`, n = 6, d = 2", [mechanism], _PLANE, 5)
        for mechanism in ("brown_mood", "crm", "theil_sen", "repeated_median"):
            yield _narrow(f"of `{mechanism}`, n = 6", [mechanism], _SIX, 3)
        (file := Path(folder) / "line.py").write_text(_FUNCTION)
        yield _narrow("of the README's function, n = 6", [f"{file}:line"], _SIX, 3)
    if (engel := SHARED / "data" / "engel.csv").exists():
        yield _bracket(
            "of `leverage_l1` on Engel's 235 households",
            "below 3.001",
            lambda _, upper: upper < Fraction("3.001"),
            *("leverage_l1", "--data", engel),
        )
    yield _narrow("of the best mechanism at x = 0 1 3", [], "0 1 3", 3)
    yield _narrow("of the best mechanism at x = 0 1 2 3 4", [], "0 1 2 3 4", 3)


def draw(path):
    import matplotlib
    from matplotlib.figure import Figure

    designs = {
        "x = 0, 1, ..., n - 1": lambda n: range(n),
        "x = 0, 1, ..., n - 2 and n²/4 - 1": lambda n: [*range(n - 1), Fraction(n * n, 4) - 1],
    }
    styles = {
        "l1": ("#D55E00", "s"),
        "brown_mood": ("#E69F00", "^"),
        "tukey": ("#009E73", "v"),
        "leverage_l1": ("#0072B2", "o"),
    }
    sizes, figure = range(4, 13), Figure(figsize=(8, 3.6), layout="constrained")
    for axes, (title, design) in zip(figure.subplots(1, 2), designs.items(), strict=True):
        for name, (colour, marker) in styles.items():
            ratios = [float(exactsp.efficiency(name, design(n), timeout=600).upper) for n in sizes]
            axes.plot(sizes, ratios, color=colour, marker=marker, markersize=4, label=name)
        axes.axhline(3, color="#777777", linestyle=":", label="d + 2")
        axes.set(title=title, xlabel="agents, n", ylabel="worst ratio", ylim=(1, None))
        axes.spines[["top", "right"]].set_visible(False)
    figure.legend(
        *axes.get_legend_handles_labels(), loc="outside lower center", ncols=5, frameon=False
    )
    with matplotlib.rc_context({"svg.fonttype": "none", "svg.hashsalt": ""}):
        figure.savefig(path, metadata={"Date": None, "Creator": None})
    return figure


if __name__ == "__main__":
    draw(sys.argv[1])
