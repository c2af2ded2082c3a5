"""Sees a `while` loop come back to where it has been, as one does that draws until it likes the result."""

from __future__ import annotations

import collections
import dataclasses
import enum
import functools
import gc
import numbers
import sys
from collections.abc import Iterable
from types import CellType, FunctionType, MethodType, ModuleType, NoneType, SimpleNamespace
from typing import Any

from .._engine import Number
from .._reach import outer_values
from .._world.run import current
from .._world.unknown import Module, Unknown
from .replay import Junction, undrawable

#: A loop that has drawn in this many passes, with none like another, is taken to have no end of them.
_MAX_PASSES = 100

_VALUES = {Number, int, bool, float, str, bytes, range, NoneType}
_CONTAINERS = (list, set, frozenset, collections.deque, CellType, functools.partial, MethodType, SimpleNamespace, slice)
_WITHOUT_STATE = (ModuleType, Module, Unknown, enum.Enum, functools._lru_cache_wrapper)
_CLASS_STATE = {*_VALUES, list, dict, set}
_UNBOUND = "no value"


@dataclasses.dataclass
class _State:
    """All that the rest of a run can depend on."""

    #: How its values are nested, with the identity of each thing that can change.
    shape: list[int]
    values: list[Any]
    #: These are kept, so that no other object takes on one of their identities.
    objects: list[Any]

    def is_like(self, other: _State) -> bool:
        pairs = zip(self.values, other.values, strict=False)
        return self.shape == other.shape and all(one is another or one == another for one, another in pairs)


def _parts(value: Any) -> list[Any] | None:
    """Gives all that an object holds, or None if it may hide something, as an iterator does."""
    kind, run = type(value), current.run
    if issubclass(kind, _WITHOUT_STATE) or kind is object or (run.world and run.world.outlives_run(value)):
        return []
    if issubclass(kind, dict):
        return [part for pair in value.items() for part in pair]
    if issubclass(kind, type):
        return [part for name, part in vars(value).items() if name[:2] != "__" and type(part) in _CLASS_STATE]
    if kind is FunctionType:
        is_users = run.world is None and run.sources.has_file(value.__code__.co_filename)
        outer = outer_values(value).values() if is_users else value.__closure__ or ()
        return [*outer, value.__defaults__, value.__kwdefaults__, *vars(value).values()]
    if kind.__module__ == "numpy" and kind.__name__ == "ndarray":
        return [value.shape, *value.ravel().tolist()]
    if kind in _CONTAINERS or all(
        base in (object, list, tuple) or _is_written_in_python(base) for base in kind.__mro__
    ):
        return gc.get_referents(value)
    return [getattr(value, "__self__", None)] if callable(value) else None


def _is_written_in_python(kind: type) -> bool:
    return "__slots__" in vars(kind) or any("__weakref__" in vars(base) for base in kind.__mro__)


def _state_of(roots: Iterable[Any]) -> _State | None:
    state, pending, seen = _State([], [], []), list(roots), set()
    while pending:
        value = pending.pop()
        kind = type(value)
        if kind in _VALUES or issubclass(kind, numbers.Real) or kind.__name__ in ("bool", "bool_"):
            state.shape.append(id(kind))
            state.values.append(value)
        elif kind is tuple:
            state.shape.append(len(value))
            pending += value
        else:
            parts = [] if id(value) in seen else _parts(value)
            if parts is None:
                return None
            seen.add(id(value))
            state.shape += id(value), len(parts)
            state.objects.append(value)
            pending += parts
    return state


def count_pass(for_loop: object) -> None:
    """Notes that a `for` loop takes its next item."""
    replay = current.run.replay
    if replay and replay.closes_loops:
        replay.loops[for_loop] = replay.loops.get(for_loop, 0) + 1


def pass_point(point: object, names: tuple[str, ...], for_loops: tuple[object, ...]) -> None:
    """Ends the path if it has been at this point before, with the same values in the variables that still matter.

    The `for_loops` around it must not have moved on either, since their positions are in no variable.
    """
    run = current.run
    replay = run.replay
    if not (replay and replay.closes_loops):
        return
    frame = sys._getframe(2)
    variables = frame.f_locals
    roots = [variables.get(name, _UNBOUND) for name in names] + [replay.loops.get(each) for each in for_loops]
    # The copy cannot change a global, but the untouched function can.
    roots += [] if run.world else [frame.f_globals.get(name) for name in frame.f_code.co_names]
    visits: list[tuple[int, _State | None, Junction]] = replay.loops.setdefault((frame, point), [])
    if visits and visits[-1][0] == replay.draws:
        visits.pop()
    state = _state_of(roots)
    for _, earlier, junction in visits if replay.is_on_new_ground() else ():
        if state and earlier and state.is_like(earlier):
            raise replay.return_to(junction)
    if len(visits) > _MAX_PASSES:
        raise undrawable(
            f"this loop draws in over {_MAX_PASSES} passes, and none begins as an earlier one did, so its paths have "
            "no end; it must not count its tries"
        )
    visits.append((replay.draws, state, replay.junction()))
