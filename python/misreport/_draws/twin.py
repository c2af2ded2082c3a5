"""The untouched function of a rule that draws, with only its generators replaced.

It computes with plain Python and the real libraries, so that it can check the copy, or run where that cannot.
"""

from __future__ import annotations

import enum
import sys
from collections.abc import Callable
from types import CodeType, ModuleType
from typing import Any

from .._pickling import copied
from .._world.rewrite import only_watched
from .._world.unknown import Module
from .generators import is_chance, stand_in_for


def _replaced(value: Any) -> Any:
    if issubclass(type(value), ModuleType):
        is_replaced = is_chance(value) or value is sys.modules.get("numpy")
        return Module(lambda name: _replaced(getattr(value, name))) if is_replaced else value
    return stand_in_for(value) if is_chance(value) else value


def replayable(function: Callable[..., Any], modules: list[str]) -> Callable[..., Any]:
    """Copies a function with all that it reaches in these modules."""

    def in_place_of(value: Any) -> Any:
        if type(value) is CodeType:
            return only_watched(value, _replaced)
        replaced = _replaced(value)
        return replaced if replaced is not value or isinstance(value, enum.Enum | enum.EnumMeta) else None

    twin: Callable[..., Any] = copied(function, modules, in_place_of)
    return twin
