"""Notices a change to the lists, sets, dicts and closures that outlive a run."""

from __future__ import annotations

import collections
import functools
import operator
from fractions import Fraction
from types import CellType, NoneType
from typing import Any

from .._engine import Number
from .containers import Table

#: A container with more items is not copied, since each run would have to look through it for changes.
MAX_ITEMS = 200_000

_IMMUTABLE = (Number, Fraction, int, bool, float, str, bytes, range, NoneType)
_SEQUENCES = (list, tuple, collections.deque)


@functools.singledispatch
def contents(container: Any) -> list[Any]:
    """Gives all that a container holds."""
    return list(container)


@contents.register
def _(table: Table) -> list[Any]:
    return [*table._values, *table._values.values()]


@contents.register
def _(cell: CellType) -> list[Any]:
    try:
        return [cell.cell_contents]
    except ValueError:
        return []


class Watch:
    """Containers, each with what it held when it was added."""

    def __init__(self) -> None:
        self._watched: list[tuple[Any, Any, list[Any]]] = []

    def add(self, container: Any) -> None:
        """Begins to watch a container."""
        read = contents.dispatch(type(container))
        self._watched.append((read, container, read(container)))

    def add_all_within(self, value: Any, seen: set[int]) -> bool:
        """Begins to watch each container in a value. Says False if there is something in it that cannot be watched."""
        if id(value) in seen or type(value) in _IMMUTABLE:
            return True
        seen.add(id(value))
        if contents.dispatch(type(value)) is contents.dispatch(object) and type(value) not in _SEQUENCES:
            return False
        self.add(value)
        parts = [*value._keys(), *value._values.values()] if isinstance(value, Table) else contents(value)
        return all(self.add_all_within(part, seen) for part in parts)

    def has_changed(self) -> bool:
        """Says whether any of them holds something else now."""
        for read, container, before in self._watched:
            now = read(container)
            if len(now) != len(before) or not all(map(operator.is_, now, before)):
                return True
        return False
