"""Finds the user's own code, and the values, that a rule can reach."""

from __future__ import annotations

import contextlib
import dis
import functools
import glob
import os
import site
import sys
import sysconfig
from collections.abc import Iterator, Mapping, Sequence, Set
from numbers import Number
from types import CodeType, FunctionType, MemberDescriptorType, MethodType, ModuleType, SimpleNamespace
from typing import Any

#: No more of a rule's values than this are looked at, so that a large table does not hold up a call.
_MAX_VALUES = 100_000


#: The method that makes each kind of view of a dict.
DICT_VIEWS = {type(getattr({}, name)()): name for name in ("keys", "values", "items")}


@functools.cache
def _library_folders() -> tuple[str, ...]:
    paths = sysconfig.get_paths()
    folders = [paths[name] for name in ("stdlib", "platstdlib", "purelib", "platlib")]
    folders += [*site.getsitepackages(), site.getusersitepackages(), os.path.dirname(__file__)]
    return tuple(os.path.join(folder, "") for folder in folders)


@functools.cache
def is_library(name: str, file: str) -> bool:
    """Says whether a module came with Python or was installed, wherever it lies and whatever links lead there."""
    path = os.path.realpath(file)
    if any(path.startswith(os.path.join(os.path.realpath(folder), "")) for folder in _library_folders()):
        return True
    package = name.partition(".")[0]
    folder, is_inside, _ = path.rpartition(os.path.join(os.sep, package, ""))
    return bool(is_inside and glob.glob(os.path.join(glob.escape(folder), f"{package}-*.dist-info")))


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


def is_registered(kind: type) -> bool:
    """Says whether a class counts as a collection or a number only by a call of `register`."""
    return any(
        issubclass(kind, each) and not any(issubclass(base, each) for base in kind.__bases__)
        for each in (Mapping, Sequence, Set, Number)
    )


def is_enum_with_state(kind: Any) -> bool:
    """Says whether the members of an enum have attributes besides their names and values."""
    return any(name[0] != "_" or name[-1] != "_" for member in kind for name in vars(member))


def slots_of(value: Any) -> dict[str, Any]:
    """Gives the attributes of an object that are not in its `__dict__`."""
    slots = [pair for kind in type(value).__mro__[:-1] for pair in vars(kind).items()]
    slots = [(name, slot) for name, slot in slots if type(slot) is MemberDescriptorType and name != "__dict__"]
    return {name: slot.__get__(value) for name, slot in slots if hasattr(value, name)}


def _imported_inside(function: FunctionType) -> Iterator[ModuleType]:
    """Imports the modules that the function does when it runs."""
    for code in nested_code(function.__code__):
        name = ""
        for instruction in dis.get_instructions(code):
            name = instruction.argval if instruction.opname == "IMPORT_NAME" else name
            if instruction.opname in ("IMPORT_NAME", "IMPORT_FROM"):
                # The rule itself will meet any error, at its own line.
                with contextlib.suppress(Exception):
                    yield __import__(name, fromlist=[instruction.argval])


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

    Libraries are left out, but for the package that the rule itself is in. The stored hash of a rule's source
    fixes what is reached by default. A thorough reach also has special methods, slots, namespaces, a function's
    attributes, and the modules that are imported inside a function.
    """

    def __init__(self, rule: object, is_thorough: bool = False) -> None:
        self._is_thorough = is_thorough
        self.package = (getattr(innermost(rule), "__module__", None) or "").partition(".")[0]
        self.functions: list[FunctionType] = []
        self.modules: dict[str, ModuleType] = {}
        self.values: list[Any] = [rule]
        seen = {id(rule)}
        # The list grows while it is walked, and keeps each value alive so that no id is used twice.
        for value in self.values:
            for part in self._parts(value):
                if len(self.values) >= _MAX_VALUES:
                    return
                if isinstance(part, int | float | str) or (is_thorough and part is None) or id(part) not in seen:
                    seen.add(id(part))
                    self.values.append(part)

    def _is_own(self, module_name: str | None) -> bool:
        """Says whether a module is the user's, and notes it if so."""
        name = module_name or "__main__"
        module = sys.modules.get(name)
        if module is None or name == "__main__":
            return True
        file = getattr(module, "__file__", None)
        if file is None:
            return False
        if name.partition(".")[0] == self.package or not is_library(name, file):
            self.modules[name] = module
            return True
        return not self._is_thorough and not file.startswith(_library_folders())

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
                if self._is_thorough:
                    yield from (part for part in vars(value).values() if isinstance(part, FunctionType))
        elif not isinstance(value, ModuleType | int | float | str):
            if self._is_own(type(value).__module__):
                yield from (type(value), getattr(value, "__dict__", None))
                yield from slots_of(value).values() if self._is_thorough else ()
            elif self._is_thorough and isinstance(value, SimpleNamespace):
                yield vars(value)
            elif callable(value):
                yield getattr(value, "__wrapped__", None)

    def _parts_of_function(self, function: FunctionType) -> Iterator[Any]:
        yield getattr(function, "__wrapped__", None)
        if not self._is_own(function.__globals__.get("__name__")):
            return
        self.functions.append(function)
        yield from (function.__defaults__, function.__kwdefaults__)
        names = names_in(function)
        values = list(outer_values(function).values())
        if self._is_thorough:
            values += [*vars(function).values(), *_imported_inside(function)]
        for value in values:
            yield value
            if isinstance(value, ModuleType) and self._is_own(value.__name__):
                yield from (vars(value)[name] for name in names if name in vars(value))
