"""Hashes that tell one version of a rule from another."""

from __future__ import annotations

import enum
import functools
import hashlib
import inspect
import sys
import textwrap
from collections.abc import Iterator, Mapping
from decimal import Decimal
from fractions import Fraction
from types import CodeType, FunctionType, ModuleType, SimpleNamespace
from typing import Any

from ._engine import write_number
from ._reach import Reach, nested_code, outer_values

_PLAIN = (int, float, Fraction, Decimal, str)
#: A library's object is looked into no deeper than this.
_MAX_DEPTH = 8
#: A constant is shown beside the source if it has fewer items, and each fewer characters, than this.
_SHORT = 40


def _digest(parts: list[str]) -> str:
    return hashlib.sha256("\0".join(parts).encode(errors="replace")).hexdigest()[:16]


@functools.lru_cache(maxsize=1024)
def _source(code: CodeType, _file: str) -> str | None:
    try:
        return textwrap.dedent(inspect.getsource(code))
    except (OSError, TypeError, SyntaxError):
        return None


def _bytecode(code: CodeType) -> str:
    return repr([(inner.co_code, inner.co_names, _text(inner.co_consts)) for inner in nested_code(code)])


def source_hash(reach: Reach) -> str:
    """Hashes the text of all the code that a rule reaches, and the plain values that it does.

    Stored findings and folders hold it, so it must stay as it is.
    """
    codes = [function.__code__ for function in reach.functions]
    parts = [_source(code, code.co_filename) or _bytecode(code) for code in codes]
    return _digest(parts + [_text(value) for value in reach.values if isinstance(value, (*_PLAIN, set, frozenset))])


def source_text(reach: Reach) -> str:
    """Gives the text of the user's functions that a rule reaches, and of the plain constants that they name."""
    texts = dict.fromkeys(_source(each.__code__, each.__code__.co_filename) for each in reach.functions)
    functions = [text or "# The source of one function is not at hand.\n" for text in texts]
    values = {name: value for each in reach.functions for name, value in outer_values(each).items()}
    constants = "".join(f"{name} = {value!r}\n" for name, value in values.items() if _is_short(value))
    return "\n".join(filter(None, [constants, *functions])).encode(errors="replace").decode()


def _is_short(value: Any) -> bool:
    parts = value if type(value) in (list, tuple) and len(value) < _SHORT else [value]
    return all(type(part) in _PLAIN and len(_text(part)) < _SHORT for part in parts)


def _text(value: Any) -> str:
    """Writes a plain value in a way that is the same in every process."""
    if isinstance(value, set | frozenset):
        return repr(sorted(map(_text, value)))
    if isinstance(value, tuple):
        return repr([_text(part) for part in value])
    if isinstance(value, int | Fraction):
        return write_number(value)
    return str(value) if isinstance(value, float | Decimal | str) else ""


def hashes(rule: object) -> dict[str, str]:
    """Hashes what the source does not show, each part under the name by which it may be compared.

    The code that runs may not be the source on disk, but it can be compared only within one version of Python.
    """
    reach = Reach(rule, is_thorough=True)
    code = [_bytecode(function.__code__) for function in reach.functions]
    values = [part for value in reach.values for part in _described(value, _MAX_DEPTH, is_reached=True)]
    return {"values": _digest(values), f"code on {sys.implementation.cache_tag}": _digest(code)}


def _described(value: Any, depth: int, is_reached: bool = False) -> Iterator[str]:
    """Describes a value. If it `is_reached`, then so are its items, which are described in their own turn."""
    if value is None or isinstance(value, bool | bytes | complex | range | slice | enum.Enum):
        yield repr(value)
    elif isinstance(value, _PLAIN):
        yield _text(value)
    elif isinstance(value, ModuleType | FunctionType | type) or (callable(value) and hasattr(value, "__name__")):
        # A rule's module has another name for each folder that it is loaded from.
        yield str(value.__name__) if not isinstance(value, ModuleType) or "misreport_rule" not in value.__name__ else ""
    elif isinstance(value, set | frozenset):
        yield repr(sorted(repr(list(_described(member, depth - 1))) for member in value))
    elif is_reached and isinstance(value, list | tuple | dict):
        yield f"{type(value).__name__} of {len(value)}"
    else:
        yield type(value).__name__
        for part in _parts(value) if depth > 0 else ():
            yield from _described(part, depth - 1)


def _parts(value: Any) -> list[Any]:
    if isinstance(value, Mapping | SimpleNamespace):
        return [*(value if isinstance(value, Mapping) else vars(value)).items()]
    if type(value).__module__.partition(".")[0] in ("numpy", "pandas"):
        readers = [getattr(value, name) for name in ("to_dict", "tolist") if hasattr(value, name)]
        return [readers[0]()] if readers else []
    is_sized = hasattr(type(value), "__len__") and type(value).__module__ in ("builtins", "collections", "array")
    return list(value) if is_sized else []
