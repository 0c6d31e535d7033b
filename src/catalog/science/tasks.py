"""How work is handed out in tasks, wherever they may run."""

from collections.abc import Callable, Iterable, Iterator
from functools import partial
from typing import Any, Protocol, TypeVar

Result = TypeVar("Result")


class Mapper(Protocol):
    def __call__(self, function: Callable[..., Result], items: Iterable[Any], shared: Any = None) -> Iterator[Result]:
        """Yield `function(item)`, or `function(shared, item)`, in the order of the items.

        Only a few items are taken ahead, so memory does not grow with their number.
        """


def here(function: Callable[..., Result], items: Iterable[Any], shared: Any = None) -> Iterator[Result]:
    return map(function if shared is None else partial(function, shared), items)
