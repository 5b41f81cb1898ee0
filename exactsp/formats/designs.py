"""The answer of `design`, as the body of a JSON document and as a Python file."""

import textwrap
from typing import Any

from exactsp.core.data import show_point
from exactsp.core.designs import Design


def design_body(answer: Design) -> dict[str, Any]:
    found = ["count"] if answer.counting else ["lower", "upper", "patterns", "builtins"]
    names = "verdict", *found, "outliers", "symmetric", "scope", "reason"
    return {name: getattr(answer, name) for name in names}


def design_source(answer: Design) -> str:
    """A module in which the mechanism is `rule`."""
    about = (
        f"{answer.headline}. It is for the points {' '.join(map(show_point, answer.x))}, in this "
        "order. With other points, or the rows in another order, that ratio does not hold."
    )
    comment = textwrap.fill(about, 100, initial_indent="# ", subsequent_indent="# ")
    patterns = "".join(f'        "{pattern}",\n' for pattern in answer.patterns or ())
    rule = f"rule = sign_rule(\n    [\n{patterns}    ]\n)"
    return f"{comment}\nfrom exactsp import sign_rule\n\n{rule}\n"
