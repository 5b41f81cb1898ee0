"""The three models of single-peaked preferences.

Each test takes an agent's peak and her old and new outcomes. It uses only comparisons, `+`, `&`
and `|`, so the one definition serves numbers, NumPy arrays and symbolic terms.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

Test = Callable[[Any, Any, Any], Any]


@dataclass(frozen=True)
class Preferences:
    name: str
    words: str
    #: Some preference of the model strictly prefers the new outcome.
    gains: Test
    #: Some preference of the model likes the new outcome at least as much.
    accepts: Test
    #: Only the direction of a move matters, so a longer move gains whenever a shorter one does.
    directional: bool


def _towards(peak: Any, old: Any, new: Any) -> Any:
    return ((old < peak) & (old < new)) | ((old > peak) & (old > new))


def _towards_or_still(peak: Any, old: Any, new: Any) -> Any:
    return _towards(peak, old, new) | (old == new)


def _off_peak_or_still(peak: Any, old: Any, new: Any) -> Any:
    return (old != peak) | (old == new)


def _closer(peak: Any, old: Any, new: Any) -> Any:
    return ((old < new) & (old + new < peak + peak)) | ((old > new) & (old + new > peak + peak))


def _no_farther(peak: Any, old: Any, new: Any) -> Any:
    return _closer(peak, old, new) | (old == new) | (old + new == peak + peak)


STRICT = Preferences("strict", "strict single-peaked", _towards, _towards_or_still, True)
WEAK = Preferences("weak", "weak single-peaked", _towards, _off_peak_or_still, True)
SYMMETRIC = Preferences("symmetric", "symmetric (absolute distance)", _closer, _no_farther, False)
PREFERENCES = {model.name: model for model in (STRICT, WEAK, SYMMETRIC)}
