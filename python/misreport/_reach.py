"""Finds the user's own code, and the values, that a rule can reach."""

from __future__ import annotations

import functools
import os
import site
import sys
import sysconfig
from collections.abc import Iterator
from types import CodeType, FunctionType, MethodType, ModuleType
from typing import Any

#: No more of a rule's values than this are looked at, so that a large table does not hold up a call.
_MAX_VALUES = 100_000


@functools.cache
def _library_folders() -> tuple[str, ...]:
    paths = sysconfig.get_paths()
    folders = [paths[name] for name in ("stdlib", "platstdlib", "purelib", "platlib")]
    folders += [*site.getsitepackages(), site.getusersitepackages(), os.path.dirname(__file__)]
    return tuple(os.path.join(folder, "") for folder in folders)


def nested_code(code: CodeType) -> Iterator[CodeType]:
    """Gives the code, and that of all the functions and comprehensions inside it."""
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from nested_code(constant)


def names_in(function: FunctionType) -> list[str]:
    """Gives the global names and attributes that a function mentions."""
    return list(dict.fromkeys(name for code in nested_code(function.__code__) for name in code.co_names))


def outer_values(function: FunctionType) -> dict[str, Any]:
    """Gives the globals that a function mentions, and what it closes over."""
    values = {name: function.__globals__[name] for name in names_in(function) if name in function.__globals__}
    for name, cell in zip(function.__code__.co_freevars, function.__closure__ or (), strict=True):
        try:
            values[name] = cell.cell_contents
        except ValueError:
            continue
    return values


def innermost(rule: Any) -> Any:
    """Gives the function under a rule's partials, decorators and bound methods."""
    while True:
        if isinstance(rule, functools.partial):
            rule = rule.func
        elif isinstance(rule, MethodType):
            rule = rule.__func__
        elif hasattr(rule, "__wrapped__"):
            rule = rule.__wrapped__
        else:
            call = type(rule).__call__
            return call if isinstance(call, FunctionType) else rule


class Reach:
    """All that a rule reaches, in an order that is the same in every process.

    Libraries are left out, but for the package that the rule itself is in.
    """

    def __init__(self, rule: object) -> None:
        self._package = (getattr(innermost(rule), "__module__", None) or "").partition(".")[0]
        self.functions: list[FunctionType] = []
        self.modules: dict[str, ModuleType] = {}
        self.values: list[Any] = [rule]
        seen = {id(rule)}
        # The list grows while it is walked, and keeps each value alive so that no id is used twice.
        for value in self.values:
            for part in self._parts(value):
                if len(self.values) >= _MAX_VALUES:
                    return
                if isinstance(part, int | float | str) or id(part) not in seen:
                    seen.add(id(part))
                    self.values.append(part)

    def _is_own(self, module_name: str | None) -> bool:
        """Says whether a module is the user's, and notes it if so."""
        name = module_name or "__main__"
        module = sys.modules.get(name)
        if module is None or name == "__main__":
            return True
        file = getattr(module, "__file__", None)
        is_own = file is not None and (
            name.partition(".")[0] == self._package or not file.startswith(_library_folders())
        )
        if is_own:
            self.modules[name] = module
        return is_own

    def _parts(self, value: Any) -> Iterator[Any]:
        if isinstance(value, FunctionType):
            yield from self._parts_of_function(value)
        elif isinstance(value, functools.partial):
            yield from (value.func, value.args, value.keywords)
        elif isinstance(value, MethodType):
            yield from (value.__func__, value.__self__)
        elif isinstance(value, staticmethod | classmethod):
            yield value.__func__
        elif isinstance(value, property):
            yield value.fget
        elif isinstance(value, dict):
            yield from (part for item in list(value.items()) for part in item)
        elif isinstance(value, list | tuple):
            yield from value
        elif isinstance(value, type):
            if self._is_own(value.__module__):
                yield from value.__bases__
                yield from (part for name, part in vars(value).items() if name == "__call__" or name[:2] != "__")
        elif not isinstance(value, ModuleType | int | float | str):
            if self._is_own(type(value).__module__):
                yield from (type(value), getattr(value, "__dict__", None))
            elif callable(value):
                yield getattr(value, "__wrapped__", None)

    def _parts_of_function(self, function: FunctionType) -> Iterator[Any]:
        yield getattr(function, "__wrapped__", None)
        if not self._is_own(function.__globals__.get("__name__")):
            return
        self.functions.append(function)
        yield from (function.__defaults__, function.__kwdefaults__)
        names = names_in(function)
        for value in outer_values(function).values():
            yield value
            if isinstance(value, ModuleType) and self._is_own(value.__name__):
                yield from (vars(value)[name] for name in names if name in vars(value))
