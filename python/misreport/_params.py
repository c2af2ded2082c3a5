"""A rule's parameters, as the text that flags, configs and findings hold. Reading that text runs no code."""

from __future__ import annotations

import ast
import math
import numbers
from collections.abc import Mapping
from decimal import Decimal
from fractions import Fraction
from typing import Any

from ._errors import InputError

#: The most characters of one value.
_MAX_LENGTH = 100_000
_WORDS = {"true": True, "false": False, "inf": math.inf}
_KINDS = "a number, a string, True, False, None, or a list, tuple or dict of those"


def _value_of(node: ast.expr) -> Any:
    match node:
        case ast.Constant(value=None | int() | float() | str() as value):
            return value
        case ast.Name(id=word):
            return _WORDS.get(word, word)
        case ast.UnaryOp(op=ast.USub() | ast.UAdd() as sign, operand=operand):
            return -_value_of(operand) if isinstance(sign, ast.USub) else +_value_of(operand)
        case ast.BinOp(left=left, op=ast.Div(), right=right):
            return Fraction(_value_of(left), _value_of(right))
        case ast.List(elts=items) | ast.Tuple(elts=items):
            return (list if isinstance(node, ast.List) else tuple)(map(_value_of, items))
        case ast.Dict(keys=keys, values=values) if None not in keys:
            return {_value_of(key): _value_of(part) for key, part in zip(keys, values, strict=True) if key}
    raise ValueError


def read(name: str, text: str) -> Any:
    """Reads `0.2`, `1/3`, `[3, 2, 1]` and the like as Python would. Text that begins with a letter may be a string."""
    if len(text) > _MAX_LENGTH:
        raise InputError(f"the parameter {name} is past the limit of {_MAX_LENGTH:,} characters")
    try:
        return _value_of(ast.parse(text.strip(), mode="eval").body)
    except (SyntaxError, ValueError, TypeError, ZeroDivisionError, RecursionError, MemoryError):
        if text[:1].isalpha():
            return text
        raise InputError(f"the parameter {name} must be {_KINDS}; not {text[:60]!r}") from None


def _literal(value: Any) -> str:
    if type(value).__module__ == "numpy" and getattr(value, "ndim", None) == 0:
        value = value.item()
    if type(value) is list:
        return f"[{', '.join(map(_literal, value))}]"
    if type(value) is tuple:
        return f"({', '.join(map(_literal, value))}{',' * (len(value) == 1)})"
    if type(value) is dict:
        return "{" + ", ".join(f"{_literal(key)}: {_literal(part)}" for key, part in value.items()) + "}"
    if value is None or (type(value) in (bool, int, float, str) and value == value):
        return repr(value)
    if isinstance(value, Fraction) or (isinstance(value, Decimal) and value.is_finite()):
        return "{}/{}".format(*value.as_integer_ratio())
    raise ValueError(repr(value) if isinstance(value, numbers.Number) else f"this {type(value).__name__}")


def written(name: str, value: Any) -> str:
    """Writes a value so that `read` gives it back. Equal values of one type have one spelling."""
    if type(value) is str and value.isidentifier() and read(name, value) == value:
        return value
    try:
        return _literal(value)
    except (ValueError, RecursionError) as error:
        raise InputError(
            f"the parameter {name} must be {_KINDS}, so that a finding can record it; not {error}. "
            "Anything else can be bound with functools.partial"
        ) from None


def texts_of(params: object) -> dict[str, str]:
    """Writes the keyword `params`."""
    if not (isinstance(params, Mapping) and all(isinstance(name, str) for name in params)):
        raise InputError(f"params: a dict from names to values is needed, not this {type(params).__name__}")
    return {name: written(name, value) for name, value in params.items()}
