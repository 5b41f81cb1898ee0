"""What stands for each library function of the subset.

A model is chosen by the identity of the callee, so a shadowed name keeps its own meaning. It takes
the machine, the real callee, and the arguments, of which the first is never a choice of shapes. If
its signature does not fit a call, that call is outside the subset.
"""

from collections.abc import Callable
from typing import Any, TypeVar

Model = TypeVar("Model", bound=Callable[..., Any])

#: By the `id` of each real callee: that, and its model.
MODELS: dict[int, tuple[Any, Callable[..., Any]]] = {}


def stands_for(*reals: Any) -> Callable[[Model], Model]:
    def register(model: Model) -> Model:
        MODELS.update({id(real): (real, model) for real in reals})
        return model

    return register


def members(holder: Any, names: str) -> list[Any]:
    return [getattr(holder, name) for name in names.split() if hasattr(holder, name)]
