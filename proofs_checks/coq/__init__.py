"""The Coq proofs, and which of the statements in Statements.v each claim rests on.

A claim is listed only if those statements cover all that it says, as corrected. With the theorems
go the examples that show them not to be vacuous.
"""

from pathlib import Path

FOLDER = Path(__file__).parent

_ERM = ("built_ins_are_convex", "least_optimum_exists", "erm_example")
_SIDES = ("gsp_is_sp_and_non_bossy", "preferences", "two_agent_examples")
_WEIGHTS = ("leverages_exist", "theorem_1", "l1_has_an_output", "leverage_weights_example")

THEOREMS: dict[str, tuple[str, ...]] = {
    "theorem-1": ("theorem_1", "preferences", *_ERM),
    "theorem-3": ("theorem_3", "preferences", "resistant_example"),
    "lemma-7": ("lemma_7", "resistant_example"),
    "proposition-8": ("proposition_8", "resistant_example"),
    "theorem-9": ("theorem_9", "preferences", "resistant_example"),
    "theorem-11": ("theorem_11", "two_agent_examples"),
    "proposition-12": ("proposition_12", "proposition_12_needs_two", "two_agent_examples"),
    "lemma-13": ("lemma_13", "preferences", "one_agent_examples", "gaps_matter"),
    "theorem-14": ("theorem_14", "preferences", "two_agent_examples"),
    "theorem-15": ("theorem_15", "two_agent_examples"),
    "proposition-16": ("proposition_16", "erm_example"),
    "proposition-17": ("proposition_17", "l1_has_an_output"),
    "appendix-c": ("quantile_is_gsp", "preferences", *_ERM),
    "leverage-bound": ("leverage_bound", "leverages_exist", "two_agent_examples"),
    "leverage-l1": ("leverage_l1", "leverage_l1_rounded", *_WEIGHTS),
    "non-bossy": _SIDES,
    "same-side": ("same_side", *_SIDES),
}
