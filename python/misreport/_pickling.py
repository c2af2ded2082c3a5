"""Pickles a rule with its code, and never loads the code of another version of Python."""

from __future__ import annotations

import dataclasses
import dis
import enum
import functools
import gc
import importlib.util
import inspect
import io
import marshal
import operator
import os
import pickle
import pickletools
import sys
import threading
from collections.abc import Callable
from types import CodeType, FunctionType, MappingProxyType
from typing import Any

from ._errors import InputError
from ._reach import DICT_VIEWS, is_enum_with_state, is_registered, nested_code

#: A stored rule begins with this, which holds the version of the format, and then with that of the bytecode.
_OPENING = b"misreport rule 2\n"

_registering = threading.Lock()


def _after_fork() -> None:
    global _registering
    _registering = threading.Lock()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_after_fork)


def cached_again(function: Any, parameters: dict[str, Any]) -> Any:
    """Puts a function under a new, empty cache."""
    return functools.lru_cache(**parameters)(function)


def _read_only(values: dict[Any, Any]) -> Any:
    return MappingProxyType(values)


def _read_by_class_bodies(function: FunctionType) -> dict[str, Any]:
    # From Python 3.14 on, the annotations of a class are in a function of their own.
    codes = nested_code(function.__code__)
    bodies = [code for code in codes if not code.co_flags & inspect.CO_OPTIMIZED or code.co_name == "__annotate__"]
    names = [name for code in bodies for name in code.co_names if not name.startswith("__")]
    return {name: function.__globals__[name] for name in names if name in function.__globals__}


def _without_annotations(function: FunctionType) -> FunctionType:
    bare = FunctionType(function.__code__, function.__globals__, function.__name__, None, function.__closure__)
    for name in ("__defaults__", "__kwdefaults__", "__dict__", "__module__", "__qualname__"):
        setattr(bare, name, getattr(function, name))
    return bare


@functools.cache
def _pickler() -> Any:
    import cloudpickle

    class Pickler(cloudpickle.Pickler):  # type: ignore[misc]
        def reducer_override(self, part: Any) -> Any:
            # cloudpickle would drop the file's name, by which the user's own lines are known.
            if isinstance(part, CodeType):
                return marshal.loads, (marshal.dumps(part),)
            if isinstance(part, functools._lru_cache_wrapper):
                return cached_again, (part.__wrapped__, part.cache_parameters())
            # cloudpickle would copy what a view shows, and a marker that is known by its identity.
            if type(part) is MappingProxyType and type(shown := gc.get_referents(part)[0]) is dict:
                return _read_only, (shown,)
            if part is dataclasses.MISSING:
                return getattr, (dataclasses, "MISSING")
            if type(part) in DICT_VIEWS:
                return operator.methodcaller(DICT_VIEWS[type(part)]), (gc.get_referents(part)[0],)
            try:
                reduced = super().reducer_override(part)
            except NameError:
                # From Python 3.14 on, an annotation is evaluated only now, and may name something unknown.
                if type(part) is not FunctionType:
                    raise
                reduced = super().reducer_override(_without_annotations(part))
            if type(part) is FunctionType and reduced is not NotImplemented:
                # cloudpickle leaves out a global that only the body of a class inside the function reads.
                reduced[2][1]["__globals__"].update(_read_by_class_bodies(part))
            if isinstance(part, enum.EnumMeta) and reduced is not NotImplemented and is_enum_with_state(part):
                raise pickle.PicklingError(f"the members of {part.__name__} have attributes of their own")
            if isinstance(part, type) and reduced is not NotImplemented and is_registered(part):
                raise pickle.PicklingError(f"{part.__name__} is registered with an abstract class")
            return reduced

    return Pickler


def pickled(value: object, modules: list[str], pickler: Any = None) -> bytes:
    """Pickles a value with the code of these modules, so that loading it does not import and run them."""
    import cloudpickle

    with _registering:
        registered = cloudpickle.list_registry_pickle_by_value()
        added = [sys.modules[name] for name in modules if name in sys.modules and name not in registered]
        for module in added:
            cloudpickle.register_pickle_by_value(module)
        try:
            (pickler or _pickler())(buffer := io.BytesIO()).dump(value)
        finally:
            for module in added:
                cloudpickle.unregister_pickle_by_value(module)
    return buffer.getvalue()


def copied(value: object, modules: list[str], in_place_of: Callable[[Any], Any]) -> Any:
    """Copies a value with the code of these modules. Each part is replaced by `in_place_of` it, unless that is None."""
    replacements: dict[int, tuple[Any, Any]] = {}

    class Pickler(_pickler()):  # type: ignore[misc]
        def persistent_id(self, part: Any) -> int | None:
            if id(part) not in replacements:
                replacements[id(part)] = part, in_place_of(part)
            return None if replacements[id(part)][1] is None else id(part)

        def reducer_override(self, part: Any) -> Any:
            reduced = super().reducer_override(part)
            if reduced is not NotImplemented and getattr(reduced[0], "__name__", "") == "_make_skeleton_class":
                # With its mark, cloudpickle would find the user's own class again, and give that the new methods.
                return reduced[0], (*reduced[1][:4], None, *reduced[1][5:]), *reduced[2:]
            return reduced

    class Unpickler(pickle.Unpickler):
        def persistent_load(self, pid: int) -> Any:
            return replacements[pid][1]

    return Unpickler(io.BytesIO(pickled(value, modules, Pickler))).load()


def stored(rule: Callable[..., Any], modules: list[str]) -> bytes:
    """Pickles a rule for a file, which any version of Python may come to read."""
    return _OPENING + importlib.util.MAGIC_NUMBER + pickled(rule, modules)


def restored(data: bytes) -> Any:
    """Gives the rule that was stored. Format 1 is a bare pickle, which does not say what wrote it."""
    if data.startswith(_OPENING):
        data = data.removeprefix(_OPENING)
        if not data.startswith(importlib.util.MAGIC_NUMBER):
            raise _foreign()
        return pickle.loads(data.removeprefix(importlib.util.MAGIC_NUMBER))
    for _, argument, _ in pickletools.genops(data):
        if isinstance(argument, bytes) and _is_marshalled_code(argument) and not _is_own_bytecode(argument):
            raise _foreign()
    return pickle.loads(data)


def _foreign() -> InputError:
    return InputError("the finding's rule was pickled by another version of Python; give the function as rule=")


#: `marshal` writes a code object as the letter c, some whole numbers of four bytes, and then the instructions.
_NUMBERS_AHEAD = {"up to 3.10": 6, "from 3.11": 5}


def _instructions_in(data: bytes, numbers_ahead: int) -> bytes | None:
    start = 1 + 4 * numbers_ahead
    if len(data) < start + 5 or data[0] & 0x7F != ord("c") or data[start] & 0x7F != ord("s"):
        return None
    return data[start + 5 : start + 5 + int.from_bytes(data[start + 1 : start + 5], "little")]


def _is_marshalled_code(data: bytes) -> bool:
    return any(_instructions_in(data, count) for count in _NUMBERS_AHEAD.values())


def _is_own_bytecode(data: bytes) -> bool:
    """Says whether marshalled code is this Python's, without loading it.

    Each version has its own numbers for the instructions, and its own lengths for the empty caches behind them.
    """
    is_old = sys.version_info < (3, 11)
    code = _instructions_in(data, _NUMBERS_AHEAD["up to 3.10" if is_old else "from 3.11"])
    if is_old or code is None:
        return code is not None
    caches: Any = dis._inline_cache_entries  # type: ignore[attr-defined]
    opcodes, names, index = code[::2], [], 0
    while index < len(opcodes):
        name = dis.opname[opcodes[index]]
        length = caches.get(name, 0) if isinstance(caches, dict) else caches[opcodes[index]]
        if name not in dis.opmap or name == "CACHE" or any(opcodes[index + 1 : index + 1 + length]):
            return False
        names.append(name)
        index += 1 + length
    return index == len(opcodes) and "RESUME" in names
