"""An exact-arithmetic checker for strategyproof linear regression.

The names in `__all__` and the modules `claims`, `strategies` and `testing` are the public API.
Each name is imported on first use, which keeps the command line quick to start.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

__version__ = "0.3.0"

if TYPE_CHECKING:
    from exactsp.claims import claim
    from exactsp.commands.check import check
    from exactsp.commands.data import audit, fit
    from exactsp.commands.paper import paper
    from exactsp.commands.verify import verify
    from exactsp.core.brackets import Efficiency
    from exactsp.core.data import Hyperplane
    from exactsp.core.designs import Design
    from exactsp.core.errors import InputError
    from exactsp.core.results import Fit, Result
    from exactsp.core.statements import assume, reals
    from exactsp.engines.audit.agents import influence_bounds
    from exactsp.engines.design.designing import design
    from exactsp.engines.design.listing import sign_rules
    from exactsp.engines.efficiency.bracketing import efficiency
    from exactsp.engines.efficiency.ratios import leverage_bound, rss_ratio, worst_case
    from exactsp.engines.impartial_space import additive_form, impartial_space
    from exactsp.engines.prove.deciding import prove
    from exactsp.engines.replay import replay
    from exactsp.engines.search.probing import search
    from exactsp.engines.separable import separable, separable_sets
    from exactsp.engines.sweep.running import sweep
    from exactsp.formats.plots import plot
    from exactsp.formats.tables import read_table
    from exactsp.mechanisms.baselines import ols, repeated_median, theil_sen
    from exactsp.mechanisms.catalog import with_phantoms
    from exactsp.mechanisms.catline import catline
    from exactsp.mechanisms.crm import crm
    from exactsp.mechanisms.erm import l1, quantile
    from exactsp.mechanisms.grh import brown_mood, grh, tukey
    from exactsp.mechanisms.impartial import constant, impartial
    from exactsp.mechanisms.leverage import leverage_l1
    from exactsp.mechanisms.phantoms import generalized_median
    from exactsp.mechanisms.regularizers import absolute, lasso, linear, phantom, ridge
    from exactsp.mechanisms.sign_rule import sign_rule
    from exactsp.statements import ratio, theorem
    from exactsp.tracing.values.selection import kth, median

_HOMES = {
    "claims": "claim",
    "commands.check": "check",
    "commands.data": "audit fit",
    "commands.paper": "paper",
    "commands.verify": "verify",
    "core.brackets": "Efficiency",
    "core.data": "Hyperplane",
    "core.designs": "Design",
    "core.errors": "InputError",
    "core.results": "Fit Result",
    "core.statements": "assume reals",
    "engines.audit.agents": "influence_bounds",
    "engines.design.designing": "design",
    "engines.design.listing": "sign_rules",
    "engines.efficiency.bracketing": "efficiency",
    "engines.efficiency.ratios": "leverage_bound rss_ratio worst_case",
    "engines.impartial_space": "additive_form impartial_space",
    "engines.prove.deciding": "prove",
    "engines.replay": "replay",
    "engines.search.probing": "search",
    "engines.separable": "separable separable_sets",
    "engines.sweep.running": "sweep",
    "formats.plots": "plot",
    "formats.tables": "read_table",
    "mechanisms.baselines": "ols repeated_median theil_sen",
    "mechanisms.catalog": "with_phantoms",
    "mechanisms.catline": "catline",
    "mechanisms.crm": "crm",
    "mechanisms.erm": "l1 quantile",
    "mechanisms.grh": "brown_mood grh tukey",
    "mechanisms.impartial": "constant impartial",
    "mechanisms.leverage": "leverage_l1",
    "mechanisms.phantoms": "generalized_median",
    "mechanisms.regularizers": "absolute lasso linear phantom ridge",
    "mechanisms.sign_rule": "sign_rule",
    "statements": "ratio theorem",
    "tracing.values.selection": "kth median",
}

__all__ = [
    "Design",
    "Efficiency",
    "Fit",
    "Hyperplane",
    "InputError",
    "Result",
    "absolute",
    "additive_form",
    "assume",
    "audit",
    "brown_mood",
    "catline",
    "check",
    "claim",
    "constant",
    "crm",
    "design",
    "efficiency",
    "fit",
    "generalized_median",
    "grh",
    "impartial",
    "impartial_space",
    "influence_bounds",
    "kth",
    "l1",
    "lasso",
    "leverage_bound",
    "leverage_l1",
    "linear",
    "median",
    "ols",
    "paper",
    "phantom",
    "plot",
    "prove",
    "quantile",
    "ratio",
    "read_table",
    "reals",
    "repeated_median",
    "replay",
    "ridge",
    "rss_ratio",
    "search",
    "separable",
    "separable_sets",
    "sign_rule",
    "sign_rules",
    "sweep",
    "theil_sen",
    "theorem",
    "tukey",
    "verify",
    "with_phantoms",
    "worst_case",
]


def __getattr__(name: str) -> Any:
    if name in ("claims", "strategies", "testing"):
        return import_module(f"exactsp.{name}")
    for home, names in _HOMES.items():
        if name in names.split():
            globals()[name] = getattr(import_module(f"exactsp.{home}"), name)
            return globals()[name]
    raise AttributeError(f"module 'exactsp' has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "claims", "strategies", "testing"]
