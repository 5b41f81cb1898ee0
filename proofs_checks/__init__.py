"""The claims of Chen, Podimata, Procaccia and Shah (EC 2018), one a module, and some past it.

They use exactsp's public API alone. `support` holds the designs and brute-force oracles they share.
"""

from importlib import import_module

from exactsp.claims import Claim

_PAPER = """single-peaked-definition theorem-1 generalized-medians example-1 example-2 theorem-2
theorem-3 lemma-4 ham-sandwich proposition-5 theorem-6 lemma-7 proposition-8 theorem-9 example-3
proposition-10 theorem-11 impartial-bias proposition-12 lemma-13 theorem-14 theorem-15
phantom-points proposition-16 proposition-17 algorithm-2 appendix-c"""
_BEYOND = """impartial-space leverage-bound three-agents leverage-l1 separable-sets non-bossy
same-side sign-rules outlier-bound catline half-and-half"""

CLAIMS: tuple[Claim, ...] = tuple(
    import_module(f"{__name__}.{folder}.{name.replace('-', '_')}").check
    for folder, names in (("paper", _PAPER), ("beyond", _BEYOND))
    for name in names.split()
)
