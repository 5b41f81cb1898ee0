"""An audit of many agents at a glance: how many can gain, who gains most, and a short table."""

from collections.abc import Sequence
from fractions import Fraction
from typing import TYPE_CHECKING

from exactsp.core.data import count
from exactsp.core.layout import columns
from exactsp.core.numbers import Extended, approximate, show

if TYPE_CHECKING:
    from exactsp.core.results import AgentAudit

#: The table has at most this many agents.
ROWS = 10
#: A number whose exact text is longer is rounded.
_EXACT = 9


def summary(agents: Sequence["AgentAudit"], asked: int, refuted: bool) -> list[str]:
    """Counts speak only of the agents that were audited to the end."""
    gainers, done = _gainers(agents), len(agents)
    some = f"{len(gainers):,}" if gainers else "None"
    if done == asked:
        lines = [f"{some} of the {asked:,} agents can gain by lying."]
    elif not done:
        lines = [f"The audit finished none of the {asked:,} agents."]
    else:
        lines = [
            f"The audit finished only {done:,} of the {asked:,} agents. "
            f"{some} of those can gain by lying. The other {asked - done:,} may or may not."
        ]
    if gainers:
        lines.append(_best_lie(gainers, "" if done == asked else " of those"))
    elif refuted:
        lines.append("Another agent can:" if done else "At least one can gain by lying:")
    return lines


def table(agents: Sequence["AgentAudit"]) -> list[str]:
    """The agents who gain most or, if none can gain, the first ones with their influence."""
    rows: list[tuple[Extended | None, ...]]
    if listed := _gainers(agents):
        titles, which = ["best report", "new outcome", "gain"], "who gain most"
        rows = [(a.peak, a.outcome, a.best_report, _reached(a), _gain(a)) for a in listed[:ROWS]]
    else:
        listed, titles, which = list(agents), ["influence from", "to"], "who come first"
        rows = [(a.peak, a.outcome, a.lower, a.upper) for a in listed[:ROWS]]
    if not rows:
        return []
    rounded = any(_is_long(value) for row in rows for value in row)
    cells = [
        [str(agent.agent), *(_cell(value, rounded) for value in row)]
        for agent, row in zip(listed, rows, strict=False)
    ]
    lines = columns([["agent", "true value", "outcome", *titles], *cells], right=True)
    remarks = []
    if len(listed) > ROWS:
        remarks.append(f"These are the {ROWS} {which}.")
    if rounded:
        remarks.append("Numbers are rounded to six digits.")
    if remarks or len(rows) < len(agents):
        remarks.append("--verbose gives every agent, exactly.")
    return [*(f"  {line}" for line in lines), " ".join(remarks)]


def _gainers(agents: Sequence["AgentAudit"]) -> list["AgentAudit"]:
    return sorted((agent for agent in agents if agent.manipulable), key=_gain, reverse=True)


def _reached(agent: "AgentAudit") -> Fraction:
    return agent.outcome if agent.best_report is None else agent.outcome_at(agent.best_report)


def _gain(agent: "AgentAudit") -> Fraction:
    """How much nearer her peak the best report brings her. A jump across it may give 0 or less."""
    return abs(agent.outcome - agent.peak) - abs(_reached(agent) - agent.peak)


def _best_lie(gainers: list["AgentAudit"], among: str) -> str:
    best = gainers[0]
    gain, reached = _gain(best), _reached(best)
    ties = sum(_gain(agent) == gain for agent in gainers) - 1
    who = f"Agent {best.agent}"
    if len(gainers) > 1:
        who += f" gains most{among}" + (f", with {count(ties, 'other')}" if ties else "") + ". She"
    if reached == best.peak:
        ending = "her peak"
    elif gain > 0:
        ending = f"{_about(gain)} nearer her peak"
    else:
        ending = "across her peak, to a side that she may prefer"
    return (
        f"{who} has true value {_about(best.peak)} and reports {_about(best.best_report)}.\n"
        f"Her outcome moves from {_about(best.outcome)} to {_about(reached)}, {ending}."
    )


def _is_long(value: Extended | None) -> bool:
    return isinstance(value, Fraction) and len(show(value)) > _EXACT


def _cell(value: Extended | None, rounded: bool) -> str:
    if value is None:
        return "none"
    return approximate(value) if rounded and isinstance(value, Fraction) else show(value)


def _about(value: Extended | None) -> str:
    text = _cell(value, _is_long(value))
    return f"about {text}" if _is_long(value) and Fraction(text) != value else text
