"""A counterexample as a LaTeX table and a pgfplots figure."""

from fractions import Fraction

from exactsp.core.data import Hyperplane
from exactsp.core.errors import InputError
from exactsp.core.numbers import approximate, is_long, show
from exactsp.core.results import Result
from exactsp.core.witnesses import Manipulation

_ESCAPES = {c: f"\\{c}" for c in "#$%&_{}"} | {
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
}


def escape(text: str) -> str:
    """Plain text that any LaTeX engine sets; a character past ASCII is given by its code."""
    return "".join(_ESCAPES.get(c, c) for c in text.encode("ascii", "backslashreplace").decode())


def to_latex(result: Result) -> str:
    w = result.witness
    if not isinstance(w, Manipulation):
        raise InputError("there is no counterexample to typeset")
    d = len(w.x[0])
    rows = [
        " & ".join(
            [
                f"{i}{'$^*$' * (i in w.coalition)}",
                *([f"${', '.join(map(_number, point))}$"] if d else []),
                *(
                    f"${_number(v)}$"
                    for v in (w.truth[i], w.reports[i], w.before(point), w.after(point))
                ),
            ]
        )
        + r" \\"
        for i, point in enumerate(w.x)
    ]
    caption = escape(result.headline.removeprefix("refuted: ")[:400])
    return "\n".join(
        [
            r"% The figure needs \usepackage{pgfplots}.",
            r"\begin{table}[ht]",
            r"\centering",
            r"\renewcommand{\arraystretch}{1.3}",
            rf"\begin{{tabular}}{{{'c' * (5 + bool(d))}}}",
            r"\hline",
            "Agent & "
            + "$x$ & " * bool(d)
            + r"True value & Report & Outcome before & Outcome after \\",
            r"\hline",
            *rows,
            r"\hline",
            r"\end{tabular}",
            rf"\caption{{{caption}. A star marks the coalition. "
            rf"The output moves from {_equation(w.before)} to {_equation(w.after)}.}}",
            r"\end{table}",
            "",
            *_figure(w, caption),
            "",
        ]
    )


def _number(value: Fraction, decimal: bool = True) -> str:
    if value.denominator == 1:
        return show(value)
    text = rf"{'-' * (value < 0)}\frac{{{show(abs(value.numerator))}}}{{{show(value.denominator)}}}"
    return (
        rf"{text} \approx \textrm{{{approximate(value)}}}" if decimal and is_long(value) else text
    )


def _equation(plane: Hyperplane) -> str:
    d = len(plane.slopes)
    names = [" x"] if d == 1 else [f" x_{{{k + 1}}}" for k in range(d)]
    terms = [
        _number(c, False) + name
        for c, name in zip(plane.coefficients, [*names, ""], strict=True)
        if c
    ]
    return f"$y = {' + '.join(terms).replace('+ -', '- ') or 0}$"


def _figure(w: Manipulation, caption: str) -> list[str]:
    on_line = len(w.x[0]) == 1
    places = [point[0] if on_line else Fraction(i) for i, point in enumerate(w.x)]

    def series(style: str, legend: str, values: dict[int, Fraction]) -> str:
        pairs = sorted((places[i], value) for i, value in values.items())
        coordinates = " ".join(f"({approximate(a)},{approximate(b)})" for a, b in pairs)
        return rf"\addplot[{style}] coordinates {{{coordinates}}}; \addlegendentry{{{legend}}}"

    plane = "no marks" if len(w.x[0]) <= 1 else "only marks, mark=-, mark size=6pt"
    return [
        r"\begin{figure}[ht]",
        r"\centering",
        r"\begin{tikzpicture}",
        rf"\begin{{axis}}[xlabel={{{'$x$' if on_line else 'agent'}}}, ylabel={{$y$}}, "
        "legend pos=outer north east]",
        series("only marks, mark=*", "true values", dict(enumerate(w.truth))),
        series(
            "only marks, mark=x, mark size=4pt, red",
            "misreport",
            {i: w.reports[i] for i in w.liars},
        ),
        series(f"{plane}, blue", "before", dict(enumerate(map(w.before, w.x)))),
        series(f"{plane}, red, dashed", "after", dict(enumerate(map(w.after, w.x)))),
        r"\end{axis}",
        r"\end{tikzpicture}",
        rf"\caption{{{caption}.}}",
        r"\end{figure}",
    ]
