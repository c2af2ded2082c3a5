"""Reads a rule's code for what no run on symbols would show: chance, tests of type, and plain keys."""

from __future__ import annotations

import ast
import dis
import fractions
import functools
import hashlib
import inspect
import textwrap
from collections.abc import Iterable, Iterator, Mapping
from decimal import Decimal
from fractions import Fraction
from itertools import islice
from types import CodeType, FrameType, FunctionType, ModuleType
from typing import Any

from ._engine import intended, write_number
from ._reach import Reach, names_in, nested_code, outer_values

#: A rule that mixes more plain keys than this with locations is refused.
MAX_KEYS = 2000

_CHANCE_NAMES = {"random", "secrets", "urandom", "uuid4"}
_CHANCE_MODULES = ("random", "_random", "secrets", "numpy.random")
_TYPE_TESTS = {"isinstance", "type", "hasattr", "getattr", "__class__"}
#: The arguments of these may become keys, or be looked up.
_KEY_TAKERS = {"set", "frozenset", "dict", "Counter", "fromkeys", "add", "update", "setdefault", "get", "remove"}
_KEY_TAKERS |= {"discard", "union", "intersection", "difference", "issubset", "issuperset", "isdisjoint"}
_PLAIN = (int, float, Fraction, Decimal)
_CONTAINERS = (list, tuple, set, frozenset, range, dict)
#: An expression for a key is only evaluated if it calls nothing but these.
_HARMLESS = (Fraction, Decimal, range, int, float, list, tuple, fractions)


@functools.lru_cache(maxsize=1024)
def _source(code: CodeType, _file: str) -> str | None:
    try:
        return textwrap.dedent(inspect.getsource(code))
    except (OSError, TypeError, SyntaxError):
        return None


def source_hash(reach: Reach) -> str:
    """Hashes the text of all the code that a rule reaches, and the plain values that it does."""
    parts = []
    for function in reach.functions:
        code = function.__code__
        without_source = ((inner.co_code, inner.co_names, _text(inner.co_consts)) for inner in nested_code(code))
        parts.append(_source(code, code.co_filename) or repr(list(without_source)))
    parts += [_text(value) for value in reach.values if isinstance(value, (*_PLAIN, str, set, frozenset))]
    return hashlib.sha256("\0".join(parts).encode(errors="replace")).hexdigest()[:16]


def _text(value: Any) -> str:
    """Writes a plain value in a way that is the same in every process."""
    if isinstance(value, set | frozenset):
        return repr(sorted(map(_text, value)))
    if isinstance(value, tuple):
        return repr([_text(part) for part in value])
    if isinstance(value, int | Fraction):
        return write_number(value)
    return str(value) if isinstance(value, float | Decimal | str) else ""


def tests_types(reach: Reach) -> bool:
    """Says whether the rule may tell the engine's numbers from plain fractions."""
    return any(_TYPE_TESTS.intersection(names_in(function)) for function in reach.functions)


def _is_chance(value: object) -> bool:
    owner = getattr(value, "__self__", None) or value
    module = owner.__name__ if isinstance(owner, ModuleType) else getattr(owner, "__module__", type(owner).__module__)
    return isinstance(module, str) and any(f"{module}.".startswith(f"{name}.") for name in _CHANCE_MODULES)


def chance_at(reach: Reach) -> tuple[str, int] | None:
    """Gives the file and line at which the rule draws at random, if it does."""
    for function in reach.functions:
        outer = outer_values(function)
        names = {name for name, value in outer.items() if _is_chance(value)}
        names |= _CHANCE_NAMES.intersection(names_in(function)) - outer.keys()
        for code in nested_code(function.__code__) if names else ():
            lines = dict(dis.findlinestarts(code))
            line = code.co_firstlineno
            for instruction in dis.get_instructions(code):
                line = lines.get(instruction.offset) or line
                if instruction.opcode not in dis.hasconst and instruction.argval in names:
                    return code.co_filename, line
    if reach.functions and any(_is_chance(value) for value in reach.values if not isinstance(value, _PLAIN)):
        return reach.functions[0].__code__.co_filename, reach.functions[0].__code__.co_firstlineno
    return None


def _numbers_in(value: Any) -> Iterator[Fraction]:
    """Gives the plain numbers in a key, or in a collection of keys. 0 needs no care, since it hashes to 0."""
    if isinstance(value, _CONTAINERS):
        for part in islice(value, MAX_KEYS + 2):
            yield from _numbers_in(part)
    elif isinstance(value, _PLAIN) or hasattr(value, "dtype") and getattr(value, "shape", None) == ():
        number = intended(value) if isinstance(value, float) else _fraction_or_none(value)
        if number:
            yield number


def _fraction_or_none(value: Any) -> Fraction | None:
    try:
        return Fraction(value if isinstance(value, _PLAIN) else value.item())
    except (ArithmeticError, TypeError, ValueError):
        return None


def _takes_keys(node: ast.AST) -> bool:
    return isinstance(node, ast.Call) and getattr(node.func, "id", getattr(node.func, "attr", None)) in _KEY_TAKERS


def _key_nodes(node: ast.AST) -> Iterator[tuple[ast.expr, str | None]]:
    """Gives the expressions that a node uses as keys, each with the name that must be a dict for that."""
    if isinstance(node, ast.Set):
        yield from ((key, None) for key in node.elts)
    elif isinstance(node, ast.Dict):
        yield from ((key, None) for key in node.keys if key)
    elif isinstance(node, ast.SetComp | ast.DictComp):
        yield from ((loop.iter, None) for loop in node.generators)
    elif isinstance(node, ast.Compare) and isinstance(node.ops[0], ast.In | ast.NotIn):
        yield node.left, None
    elif isinstance(node, ast.Call) and _takes_keys(node):
        yield from ((key, None) for key in node.args[:1])
    elif isinstance(node, ast.Subscript) and isinstance(node.value, ast.Name):
        yield node.slice, node.value.id
    elif isinstance(node, ast.Subscript) and _takes_keys(node.value):
        yield node.slice, None


def _pieces(node: ast.expr) -> Iterator[ast.expr]:
    """Takes apart a collection such as `x + [100]`, in which only some members may be plain."""
    if isinstance(node, ast.List | ast.Tuple):
        yield from (piece for part in node.elts for piece in _pieces(part))
    elif isinstance(node, ast.BinOp) and ast.List in (type(node.left), type(node.right)):
        yield from (*_pieces(node.left), *_pieces(node.right))
    elif isinstance(node, ast.Starred):
        yield node.value
    elif not isinstance(node, ast.Slice):
        yield node


#: An expression for a key: its code, the names in it, and a name that must be a dict.
KeyExpression = tuple[CodeType, frozenset[str], str | None]


@functools.lru_cache(maxsize=1024)
def _key_expressions(code: CodeType, file: str) -> list[KeyExpression] | None:
    """Gives a function's expressions for keys, or None if its source cannot be read."""
    try:
        tree = ast.parse(_source(code, file) or "?")
    except SyntaxError:
        return None
    keys = [(piece, owner) for node in ast.walk(tree) for key, owner in _key_nodes(node) for piece in _pieces(key)]
    compiled = [(compile(ast.Expression(key), file, "eval"), owner) for key, owner in keys]
    return [(key, frozenset(key.co_names), owner) for key, owner in compiled]


def _is_harmless(value: object) -> bool:
    if isinstance(value, _CONTAINERS):
        return all(map(_is_harmless, islice(value, MAX_KEYS)))
    return isinstance(value, (*_PLAIN, str)) or any(value is harmless for harmless in _HARMLESS)


def _evaluate(expressions: Iterable[KeyExpression], values: Mapping[str, Any]) -> Iterator[Fraction]:
    """Gives the keys from those expressions that need nothing but plain values."""
    for code, names, owner in expressions:
        if owner is not None and not isinstance(values.get(owner), dict):
            continue
        known = {name: values[name] for name in names if name in values}
        if all(map(_is_harmless, known.values())):
            builtins = {harmless.__name__: harmless for harmless in _HARMLESS}
            try:
                yield from _numbers_in(eval(code, {"__builtins__": builtins, **known}))
            except (ArithmeticError, AttributeError, LookupError, NameError, TypeError, ValueError):
                continue


def _keys_of(values: Iterable[Any]) -> Iterator[Fraction]:
    return (key for value in values if isinstance(value, set | frozenset | dict) for key in _numbers_in(value))


class PlainKeys:
    """The plain numbers that a rule may mix with locations in a set or a dict.

    A location cannot hash as the number that it may turn out to equal, so the engine compares it
    with each of these.
    """

    def __init__(self, reach: Reach) -> None:
        self.at_first = set(_keys_of(reach.values))
        self._by_file: dict[str, list[KeyExpression]] = {}
        for function in reach.functions:
            self._read(function)

    def _read(self, function: FunctionType) -> None:
        code = function.__code__
        constants = [constant for inner in nested_code(code) for constant in inner.co_consts]
        expressions = _key_expressions(code, code.co_filename)
        if expressions is None:
            # Without the source, any number in the code may be a key.
            self.at_first.update(_numbers_in(constants), _numbers_in(list(outer_values(function).values())))
            return
        self.at_first.update(_keys_of(constants), _evaluate(expressions, outer_values(function)))
        self._by_file.setdefault(code.co_filename, []).extend(key for key in expressions if key[1] or key[2])

    def left_in(self, frame: FrameType) -> set[Fraction]:
        """Gives the keys among the variables of a frame that has ended."""
        variables = dict(frame.f_locals)
        expressions = self._by_file.get(frame.f_code.co_filename, [])
        local = [key for key in expressions if key[2] in variables or not key[1].isdisjoint(variables)]
        return {*_keys_of(variables.values()), *_evaluate(local, {**frame.f_globals, **variables} if local else {})}
