"""Models of NumPy's order statistics, on flat arrays of objects.

The rest of NumPy needs none: it runs on reports as on any objects, and forks where it compares.
"""

from collections.abc import Callable
from fractions import Fraction
from typing import Any

from exactsp.tracing.calls.models import Table
from exactsp.tracing.values.selection import merged_ranks, merging_for, select
from exactsp.tracing.values.traced import Mixed, Traced, may_be_fraction, one_of, others_of, run_of

#: From the entries and any further arguments to the result, or to None for the real function.
_Model = Callable[..., Any]


def table() -> Table:
    import numpy as np

    def lowest(values: list[Any]) -> Any:
        return select(values, 1)

    def highest(values: list[Any]) -> Any:
        return select(values, len(values))

    def ordered(values: list[Any]) -> Any:
        return _array(merged_ranks(values, range(1, len(values) + 1)))

    return [
        *((real, _on_entries(lowest)) for real in (np.min, np.amin, np.ndarray.min)),
        *((real, _on_entries(highest)) for real in (np.max, np.amax, np.ndarray.max)),
        *((real, _on_entries(_clip, 2)) for real in (np.clip, np.ndarray.clip)),
        (np.sort, _on_entries(ordered)),
        (np.median, _on_entries(_median)),
    ]


def _on_entries(model: _Model, more: int = 0) -> _Model:
    """A model for a flat array and so many plain numbers, with no option."""

    def modelled(real: Any, *arguments: Any, **options: Any) -> Any:
        values = None if options or len(arguments) != 1 + more else _entries(arguments[0])
        if values and (run := run_of(values)):
            needed = merging_for(run, [*values, *arguments[1:]])
            if needed is not None and run.merges(needed):
                return model(values, *arguments[1:])
        return real(*arguments, **options)

    return modelled


def _entries(array: Any) -> list[Any] | None:
    """The entries of what is, or would become, a flat array of objects on all reports."""
    import numpy as np

    if type(array) is np.ndarray:
        return list(array) if array.dtype == object and array.ndim == 1 else None
    surely = type(array) in (list, tuple) and any(type(v) in (Traced, Fraction) for v in array)
    return list(array) if surely else None


def _array(values: Any) -> Any:
    import numpy as np

    return np.fromiter(values, dtype=object)


def _median(values: list[Any]) -> Any:
    import numpy as np

    ranks = sorted({(len(values) + 1) // 2, len(values) // 2 + 1})
    middle = sum(select(values, k) for k in ranks) / len(ranks)
    if type(middle) is not Mixed:
        return np.float64(middle) if type(middle) is float else middle
    kinds = [*map(np.float64, others_of(middle)), *[Fraction(0)] * may_be_fraction(middle)]
    return one_of(middle._run, middle._term, kinds)


def _clip(values: list[Any], low: Any, high: Any) -> Any:
    return _array(select([select([value, low], 2), high], 1) for value in values)
