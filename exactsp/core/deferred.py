"""A dataclass field that is worked out when it is first read."""

from collections.abc import Callable
from typing import Any, Generic, TypeVar

T = TypeVar("T")


class Deferred(Generic[T]):
    """As a field's default: the field takes a value, or a function that gives one. Unset, None.

    >>> from dataclasses import dataclass, field
    >>> @dataclass(frozen=True)
    ... class Answer:
    ...     cost: Deferred[int] = field(default=Deferred())
    >>> answer = Answer(lambda: print("working") or 7)
    >>> answer.cost, answer.cost, Answer(8).cost, Answer().cost
    working
    (7, 7, 8, None)
    """

    def __set_name__(self, owner: type, name: str) -> None:
        self._name = name

    def __set__(self, holder: Any, value: T | Callable[[], T] | None) -> None:
        vars(holder)[self._name] = None if value is self else value

    def __get__(self, holder: Any, owner: type) -> T | None:
        if holder is None:
            return None
        if callable(vars(holder).get(self._name)):
            vars(holder)[self._name] = vars(holder)[self._name]()
        value: T | None = vars(holder).get(self._name)
        return value
