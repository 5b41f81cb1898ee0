"""Pictures of results. Exact numbers become floats here, only to be drawn."""

import io
import math
import textwrap
import warnings
from collections.abc import Iterable, Sequence
from fractions import Fraction
from pathlib import Path
from typing import Any

from exactsp.core.brackets import Efficiency
from exactsp.core.data import Hyperplane, Points, Sets
from exactsp.core.errors import InputError, require_extra
from exactsp.core.files import PathLike, require_writable, write_file
from exactsp.core.results import AgentAudit, Fit, Result
from exactsp.core.witnesses import Assignment, Manipulation, Outputs, Overlap, Separation

Drawable = Result | Fit | Efficiency

# Okabe and Ito's colours, which colour-blind readers can tell apart.
_BLUE, _RED, _GREY = "#0072B2", "#D55E00", "#777777"
_COLOURS = (_BLUE, "#E69F00", "#009E73", "#CC79A7", "#56B4E9", _RED)
_MARKERS = "os^Dv<"


def plot_format(path: PathLike) -> str:
    """Check, before any long work, that a picture can be saved here."""
    kind = Path(path).suffix.lower().removeprefix(".")
    if kind not in ("svg", "png", "pdf"):
        raise InputError("a plot's file name must end in .svg, .png or .pdf")
    require_writable(path)
    require_extra("matplotlib", "plot")
    return kind


def can_draw(answer: Drawable) -> bool:
    if isinstance(answer, Efficiency):
        return answer.witness is not None
    if isinstance(answer, Result):
        return bool(answer.agents) or not isinstance(answer.witness, str | Assignment | None)
    return isinstance(answer, Fit)


def plot(answer: Drawable, path: PathLike | None = None) -> Any:
    """A matplotlib figure of a witness, a fit or an audit. With a path, it is saved too."""
    require_extra("matplotlib", "plot")
    from matplotlib.figure import Figure

    if not can_draw(answer):
        raise InputError("this result has no witness to draw")
    figure = Figure(figsize=(6.4, 4.4), layout="constrained")
    axes = figure.subplots()
    try:
        title = _draw(axes, answer)
    except OverflowError:
        raise InputError("the numbers are too large to draw") from None
    axes.set_title(_text(textwrap.fill(title, 76, max_lines=3)), fontsize=10)
    axes.spines[["top", "right"]].set_visible(False)
    figure.legend(loc="outside lower center", ncols=3, fontsize=8, frameon=False)
    if path is not None:
        write_file(path, render(figure, plot_format(path)))
    return figure


def render(figure: Any, kind: str) -> bytes:
    buffer = io.BytesIO()
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph")  # a column's name may be in any script
        figure.savefig(buffer, format=kind, dpi=150)
    return buffer.getvalue()


def _text(text: str) -> str:
    """Users' text stays text: a dollar sign would start a formula."""
    return text.replace("$", r"\$")


class _Ruler:
    """Numbers as places on an axis. Extreme ones get a unit, or matplotlib's sums overflow."""

    def __init__(self, values: Iterable[Fraction | int]) -> None:
        largest = max(abs(float(value)) for value in values)
        power = math.floor(math.log10(largest or 1))
        self.power = power if abs(power) > 100 else 0
        self.unit = Fraction(10) ** self.power

    def __call__(self, value: Fraction | int) -> float:
        return float(value / self.unit if self.power else value)

    def all(self, values: Iterable[Fraction | int]) -> list[float]:
        return list(map(self, values))

    def label(self, name: str) -> str:
        return _text(f"{name}, in units of 1e{self.power}" if self.power else name)


class _Chart:
    """Values against x for d = 1, and otherwise against the agents' numbers."""

    def __init__(self, axes: Any, x: Points, values: Sequence[Fraction]) -> None:
        self.axes, self.x, self.up = axes, x, _Ruler(values)
        on_line = len(x[0]) == 1
        places: Sequence[Fraction | int] = [point[0] for point in x] if on_line else range(len(x))
        across = _Ruler(places)
        self.places = across.all(places)
        axes.set(xlabel=across.label("x" if on_line else "agent"), ylabel=self.up.label("y"))
        if not on_line:
            axes.xaxis.get_major_locator().set_params(integer=True)

    def data(self, y: Sequence[Fraction], label: str) -> None:
        size = 24 if len(y) < 100 else 8
        self.axes.scatter(self.places, self.up.all(y), size, "black", zorder=3, label=label)

    def plane(self, plane: Hyperplane, label: str, second: bool = False) -> None:
        label = f"{label}: {plane}" if len(str(plane)) < 28 else label
        style = {"color": _RED if second else _BLUE, "label": _text(label)}
        pairs = sorted(zip(self.places, self.up.all(map(plane, self.x)), strict=True))
        if len(self.x[0]) > 1 or pairs[0][0] == pairs[-1][0]:
            size = 260 if second else 520
            self.axes.scatter(*zip(*pairs, strict=True), marker="_", s=size, **style)
        else:
            ends = zip(pairs[0], pairs[-1], strict=True)
            self.axes.plot(*ends, linestyle="--" if second else "-", **style)


def _draw(axes: Any, answer: Drawable) -> str:
    if isinstance(answer, Fit):
        _fit(axes, answer)
        return f"{answer.mechanism} on {len(answer.x):,} agents"
    if isinstance(answer, Efficiency):
        worst = answer.witness
        assert worst is not None
        chart = _Chart(axes, worst.x, worst.y)
        chart.data(worst.y, "the worst data")
        chart.plane(worst.hyperplane, textwrap.shorten(answer.mechanism, 30, placeholder="..."))
        chart.plane(worst.least_squares, "least squares", second=True)
        return answer.headline
    witness = answer.witness
    if answer.agents:
        agent = _most_telling(answer.agents)
        _audit(axes, agent)
        return f"Agent {agent.agent}'s outcome ({answer.headline})"
    if isinstance(witness, Manipulation):
        _manipulation(axes, witness)
    elif isinstance(witness, Outputs):
        chart = _Chart(axes, witness.x, witness.reports)
        chart.data(witness.reports, "reports")
        for k, plane in enumerate(witness.hyperplanes):
            chart.plane(plane, f"output {k + 1}", second=k == 1)
    elif isinstance(witness, Separation | Overlap):
        _hulls(axes, witness)
    return answer.headline


def _manipulation(axes: Any, w: Manipulation) -> None:
    chart = _Chart(axes, w.x, w.truth + w.reports)
    chart.data(w.truth, "true values")
    chart.plane(w.before, "before")
    chart.plane(w.after, "after", second=True)
    places, up = chart.places, chart.up
    lies = [places[i] for i in w.liars], up.all(w.reports[i] for i in w.liars)
    axes.scatter(*lies, marker="x", color=_RED, s=60, zorder=4, label="misreport")
    for i in w.coalition:
        truth, report = (places[i], up(w.truth[i])), (places[i], up(w.reports[i]))
        axes.annotate(f"agent {i}", truth, (6, 5), textcoords="offset points", fontsize=8)
        if i in w.liars:
            axes.annotate("", report, truth, arrowprops={"arrowstyle": "->", "color": _GREY})
    axes.margins(0.1)


def _groups(axes: Any, across: list[float], up: list[float], sets: Sets, label: str) -> None:
    size = 24 if len(up) < 300 else 5
    if rest := sorted(set(range(len(up))).difference(*sets)):
        axes.scatter([across[i] for i in rest], [up[i] for i in rest], size, _GREY, label=label)
    for t, members in enumerate(sets):
        style = {"color": _COLOURS[t % 6], "marker": _MARKERS[t % 6], "label": f"set {t}"}
        axes.scatter([across[i] for i in members], [up[i] for i in members], size, **style)


def _fit(axes: Any, fit: Fit) -> None:
    fitted, d = list(map(fit.hyperplane, fit.x)), len(fit.x[0])
    places: Sequence[Fraction | int] = fitted if d else range(len(fitted))
    places = [point[0] for point in fit.x] if d == 1 else places
    across, up = _Ruler(places), _Ruler(fit.y)
    label = "not in a set" if fit.sets else "data"
    _groups(axes, across.all(places), up.all(fit.y), fit.sets, label)
    pairs = sorted(zip(across.all(places), up.all(fitted), strict=True))
    axes.plot(*zip(pairs[0], pairs[-1], strict=True), color="black", label="the fit")
    name = (fit.columns or ("x",))[0] if d == 1 else "fitted value" if d else "agent"
    axes.set(xlabel=across.label(name), ylabel=up.label(fit.response or "y"))


def _most_telling(agents: Sequence[AgentAudit]) -> AgentAudit:
    return max(agents, key=lambda a: (a.manipulable, a.lower != a.upper))


def _audit(axes: Any, agent: AgentAudit) -> None:
    edges = [piece.start for piece in agent.pieces[1:]]
    marks = [
        Fraction(v) for v in (agent.peak, agent.outcome, agent.best_report, *edges) if v is not None
    ]
    room = (max(marks) - min(marks)) / 3 or Fraction(1)
    left, right, place = min(marks) - room, max(marks) + room, _Ruler(marks)
    for k, piece in enumerate(agent.pieces):
        ends = [Fraction(max(piece.start, left)), Fraction(min(piece.end, right))]
        style = {"color": _BLUE, "label": None if k else "her outcome"}
        if ends[0] == ends[1]:
            axes.scatter(place(ends[0]), place(piece.offset), s=10, color=_BLUE, zorder=3)
        else:
            axes.plot(place.all(ends), place.all(map(piece, ends)), linewidth=2, **style)
    for name, bound, line in (("lower", agent.lower, ":"), ("upper", agent.upper, "--")):
        if bound is not None and not isinstance(bound, float):
            axes.axvline(place(bound), color=_GREY, linestyle=line, label=f"{name} influence bound")
    axes.scatter(
        place(agent.peak), place(agent.outcome), color="black", zorder=4, label="the truth"
    )
    if agent.best_report is not None:
        best = place(agent.best_report), place(agent.outcome_at(agent.best_report))
        axes.scatter(*best, marker="x", s=60, color=_RED, zorder=4, label="her best misreport")
        axes.axhline(place(agent.peak), color=_GREY, linewidth=0.8, label="her peak")
    axes.set(xlabel=place.label("her report"), ylabel=place.label("her outcome"))


def _flattened(point: Sequence[Fraction]) -> tuple[Fraction, ...]:
    return (*point, Fraction(0), Fraction(0))[:2]


def _hulls(axes: Any, witness: Separation | Overlap) -> None:
    d = len(witness.x[0])
    flat = list(map(_flattened, witness.x))
    place = _Ruler(c for point in flat for c in point)
    across, up = (place.all(point[k] for point in flat) for k in (0, 1))
    _groups(axes, across, up, witness.sets, "not in a set")
    for t, members in enumerate(witness.sets):
        corners = _hull([(across[i], up[i]) for i in members])
        axes.fill(
            *zip(*corners, strict=True),
            color=_COLOURS[t % 6],
            alpha=0.25,
            linewidth=6 if d < 2 else 1.5,
        )
    axes.set(
        xlabel=place.label("x" if d < 2 else "x1"),
        ylabel="" if d < 2 else place.label("x2" if d == 2 else "x2 (a projection)"),
    )
    if d < 2:
        axes.set_yticks([])
    if isinstance(witness, Overlap):
        common = place.all(_flattened(witness.point))
        axes.scatter(*common, marker="*", s=180, color=_RED, zorder=4, label="in both hulls")
    elif d in (1, 2):
        limits = axes.get_xlim(), axes.get_ylim()
        for k, split in enumerate(witness.splits):
            slopes = split.hyperplane.slopes
            steepest = max(abs(c) for c in slopes)
            a, b = (float(c / steepest) for c in _flattened(slopes))
            length = math.hypot(a, b)
            foot = -place(split.hyperplane.intercept / steepest) / length
            start = (foot * a / length, foot * b / length)
            style = {
                "color": _GREY,
                "linestyle": "--",
                "linewidth": 1,
                "label": None if k else "separator",
            }
            axes.axline(start, slope=-a / b if b else math.inf, **style)
        axes.set(xlim=limits[0], ylim=limits[1])


def _hull(points: list[tuple[float, float]]) -> list[tuple[float, float]]:
    """Andrew's monotone chain."""
    corners: list[tuple[float, float]] = []
    for ordered in (sorted(points), sorted(points, reverse=True)):
        chain: list[tuple[float, float]] = []
        for s, t in ordered:
            while len(chain) > 1:
                (a, b), (c, d) = chain[-2:]
                if (c - a) * (t - b) > (d - b) * (s - a):
                    break
                chain.pop()
            chain.append((s, t))
        corners += chain
    return corners
