"""Rewrites a function's bytecode, so that the instructions which could leave the closed world call hooks.

It works on bytecode since the source on disk may not be the code that runs, and there may be none.
"""

from __future__ import annotations

import dis
import functools
import sys
from collections.abc import Callable, Iterator
from types import CodeType
from typing import Any

import bytecode
from bytecode import Bytecode, Instr

from .._draws import loops
from .._draws.flow import jumps, loop_points
from .._draws.uniform import Uniform
from . import hooks
from .arithmetic import divide, power
from .containers import Set
from .kinds import OWN_NAMES, is_guarded, writable
from .run import MARKS, current

_VERSION = sys.version_info[:2]
#: Every instruction of these versions has been looked at. On any other, each rule is opaque.
IS_KNOWN_PYTHON = (3, 10) <= _VERSION <= (3, 15) and sys.implementation.name == "cpython"

#: The hook for each operator, by the name that `bytecode.BinaryOp` has for it.
_OPERATORS: dict[str, Callable[..., Any]] = {
    "TRUE_DIVIDE": divide,
    "INPLACE_TRUE_DIVIDE": hooks.divide_in_place,
    "POWER": power,
    "INPLACE_POWER": hooks.power_in_place,
    "REMAINDER": hooks.modulo,
    "INPLACE_REMAINDER": hooks.modulo_in_place,
}
#: Python 3.10 has an instruction for each.
_OLD_OPERATORS = {
    ("" if name.startswith("INPLACE") else "BINARY_") + name.replace("REMAINDER", "MODULO"): hook
    for name, hook in _OPERATORS.items()
}
#: NumPy's booleans and integers differ from Python's in these operations.
_OPEN_WITH_NUMPY = {"ADD": "add", "MULTIPLY": "mul", "UNARY_INVERT": "invert", "COMPARE_OP": "other"}
_OPEN_WITH_NUMPY |= dict.fromkeys(["SUBTRACT", "TRUE_DIVIDE", "FLOOR_DIVIDE", "POWER", "AND", "OR", "XOR"], "other")
#: These add what is on top of the stack to a container further down. Each has its hook and its operands.
_ADDERS: dict[str, tuple[Callable[..., Any], int]] = {
    "SET_ADD": (lambda value, container: container.add(value), 1),
    "SET_UPDATE": (lambda values, container: container.update(values), 1),
    "MAP_ADD": (lambda key, value, container: container.__setitem__(key, value), 2),
    "DICT_UPDATE": (lambda pairs, container: container.update(pairs), 1),
    "DICT_MERGE": (hooks.merge_keywords, 1),
}
_FORBIDDEN = {
    **dict.fromkeys(["STORE_GLOBAL", "DELETE_GLOBAL"], "the rule changes a global, which outlives its run"),
    **dict.fromkeys(["BUILD_TEMPLATE", "BUILD_INTERPOLATION"], "the engine cannot follow a template string"),
    "CHECK_EG_MATCH": "the engine cannot follow `except*`",
}
#: The rule itself never runs functions of these names: keys are found by `==`, and annotations are guarded.
_NEVER_RUN = ("__hash__", "__annotate__")
#: A mark may stand before these. The interpreter needs some other instructions to be next to each other.
_MARKABLE = ("LOAD_", "STORE_", "BUILD_", "RETURN_VALUE", "RETURN_CONST")
#: In Python 3.10 a handler is known by the instruction that sets it up.
_HANDLER_SETUPS = ("SETUP_FINALLY", "SETUP_WITH")
#: The flag by which `MAKE_FUNCTION` and its kin speak of the defaults of keywords.
_KEYWORD_DEFAULTS = 2

#: An instruction's name, and its argument if it has one.
Step = tuple[Any, ...]


class _Hook:
    """Calls its function with the items of a tuple on `tuple @ hook`.

    That takes the same three instructions in every version of Python, which a call does not.
    """

    __slots__ = ("function",)

    def __init__(self, function: Callable[..., Any]) -> None:
        self.function = function

    def __rmatmul__(self, operands: tuple[Any, ...]) -> Any:
        return self.function(*operands)


def _call(function: Callable[..., Any], operands: int, *first: Any) -> list[Step]:
    """Replaces this many items on top of the stack by what the function gives for them."""
    hook = _Hook(functools.partial(function, *first) if first else function)
    multiply = ("BINARY_OP", bytecode.BinaryOp.MATRIX_MULTIPLY) if _VERSION > (3, 10) else ("BINARY_MATRIX_MULTIPLY",)
    return [("BUILD_TUPLE", operands), ("LOAD_CONST", hook), multiply]


def _copy(depth: int) -> list[Step]:
    """Pushes the item at this depth of the stack, where the top is 1."""
    if _VERSION > (3, 10):
        return [("COPY", depth)]
    return [*_call(lambda *items: (items[0], *reversed(items)), depth), ("UNPACK_SEQUENCE", depth + 1)]


def _replace(depth: int, function: Callable[[Any], Any]) -> list[Step]:
    """Replaces the item at this depth of the stack by what the function gives for it."""
    return [*_call(lambda item, *above: (*reversed(above), function(item)), depth), ("UNPACK_SEQUENCE", depth)]


def _look(function: Callable[..., Any], operands: int, *first: Any) -> list[Step]:
    """Shows the function this many items on top of the stack, the topmost first, and leaves them there."""
    copies = [step for index in range(operands) for step in _copy(2 * index + 1)]
    return [*copies, *_call(function, operands, *first), ("POP_TOP",)]


def _for_constant(value: Any, has_numpy: bool) -> list[Step] | None:
    if isinstance(value, CodeType):
        return None if value.co_name == "__annotate__" else [("LOAD_CONST", rewritten(value, has_numpy))]
    if not hooks.has_floats_or_sets(value):
        return None
    readings: set[float] = set()
    return _call(hooks.constant, 0, hooks.read_constant(value, readings), readings)


def _in_place_of(name: str, argument: Any, has_numpy: bool) -> list[Step] | None:
    """Gives the steps that replace an instruction, or None if it stays."""
    match name:
        case "LOAD_CONST":
            return _for_constant(argument, has_numpy)
        case "RETURN_CONST" if steps := _for_constant(argument, has_numpy):
            return [*steps, ("RETURN_VALUE",)]
        case "LOAD_COMMON_CONSTANT" if argument.name == "BUILTIN_SET":
            return [("LOAD_CONST", Set)]
        case "BINARY_OP" if bytecode.BinaryOp(argument).name in _OPERATORS:
            return _call(_OPERATORS[bytecode.BinaryOp(argument).name], 2)
        case _ if name in _OLD_OPERATORS:
            return _call(_OLD_OPERATORS[name], 2)
        case "IS_OP":
            return _call(hooks.is_not_same if argument else hooks.is_same, 2)
        case "BUILD_SET":
            return _call(hooks.new_set, argument)
        case "BUILD_MAP":
            return _call(hooks.new_dict, 2 * argument)
        case "BUILD_CONST_KEY_MAP":
            return _call(hooks.new_dict_of_keys, argument + 1)
        case _ if name in _ADDERS:
            hook, operands = _ADDERS[name]
            return [*_copy(argument + operands), *_call(hook, operands + 1), ("POP_TOP",)]
        case "FORMAT_VALUE":
            return _call(hooks.format_value, 2 if argument & 4 else 1, argument & 3)
        case "CONVERT_VALUE":
            return _call(hooks.convert, 1, int(argument))
        case "FORMAT_SIMPLE" | "FORMAT_WITH_SPEC":
            return _call(hooks.formatted, 1 if name == "FORMAT_SIMPLE" else 2)
        case "BUILD_STRING":
            return _call(hooks.build_string, argument)
    return None


def _ahead_of(name: str, argument: Any, previous: str) -> list[Step]:
    """Gives the steps that go before an instruction."""
    attribute = argument[-1] if isinstance(argument, tuple) and argument else argument
    match name:
        case "LOAD_ATTR" | "LOAD_METHOD" if is_guarded(attribute):
            return _call(hooks.holder_of, 1, attribute)
        case "LOAD_SUPER_ATTR" if attribute.startswith("__") and attribute not in OWN_NAMES:
            return _look(hooks.forbid, 0, f"the engine cannot follow the attribute {attribute} here")
        case "STORE_ATTR" | "DELETE_ATTR" if attribute.startswith("__"):
            return _look(hooks.forbid, 0, f"the rule sets the attribute {attribute}")
        case "STORE_ATTR" | "DELETE_ATTR":
            return _call(writable, 1)
        case _ if name in _FORBIDDEN:
            return _look(hooks.forbid, 0, _FORBIDDEN[name])
        case "MATCH_SEQUENCE" | "MATCH_MAPPING":
            return _look(hooks.matched, 1)
        case "MATCH_CLASS":
            return _look(hooks.matched_by_class, 3)
        # From Python 3.14 on, a call without keywords pushes a null in their place.
        case "CALL_FUNCTION_EX" if previous != "PUSH_NULL" if _VERSION >= (3, 14) else argument & 1:
            return _call(hooks.real_dict, 1)
        case "SET_FUNCTION_ATTRIBUTE" if argument == _KEYWORD_DEFAULTS:
            return _replace(2, hooks.real_dict)
        case "MAKE_FUNCTION" if _VERSION < (3, 13) and argument & _KEYWORD_DEFAULTS:
            # The annotations, the closure, the code and in Python 3.10 its name lie above them.
            above = (argument & 0b1100).bit_count() + (2 if _VERSION == (3, 10) else 1)
            return _replace(above + 1, hooks.real_dict)
    return []


def _for_numpy(name: str, argument: Any) -> list[Step]:
    """Gives the steps that go before an instruction only in a rule that uses NumPy."""
    operation = bytecode.BinaryOp(argument).name if name == "BINARY_OP" else name.removeprefix("BINARY_")
    kind = _OPEN_WITH_NUMPY.get(operation.removeprefix("INPLACE_"))
    return _look(hooks.vet_with_numpy, 1 if kind == "invert" else 2, kind) if kind else []


def _instructions(code: CodeType) -> Iterator[tuple[int, dis.Instruction]]:
    """Yields each instruction with the offset at which it begins, its prefixes included."""
    start = None
    for instruction in dis.get_instructions(code):
        start = instruction.offset if start is None else start
        if instruction.opname != "EXTENDED_ARG":
            yield start, instruction
            start = None


@functools.lru_cache(maxsize=4096)
def marks_of(code: CodeType) -> dict[int, int]:
    """Gives a mark for each block of the code, by the offset of an early instruction in it."""
    if code.co_name in _NEVER_RUN:
        return {}
    starts = {instruction.argval for _, instruction in _instructions(code) if jumps(instruction)}
    starts.update(entry.target for entry in getattr(dis.Bytecode(code), "exception_entries", ()))
    # A handler is marked at once, since all that it does may be to pass.
    handlers = {each.argval for _, each in _instructions(code) if each.opname in _HANDLER_SETUPS}
    marks, is_unmarked, previous = {}, True, ""
    for offset, instruction in _instructions(code):
        name = instruction.opname
        is_unmarked = is_unmarked or offset in starts or name.startswith("RETURN_")
        if (is_unmarked and name.startswith(_MARKABLE)) or offset in handlers or previous == "PUSH_EXC_INFO":
            marks[offset], is_unmarked = hash((code, offset)), False
        is_unmarked, previous = is_unmarked or jumps(instruction), name
    return marks


@functools.lru_cache(maxsize=4096)
def has_handlers(code: CodeType) -> bool:
    """Says whether the code has a `try` or a `with`."""
    return any(each.opname in (*_HANDLER_SETUPS, "PUSH_EXC_INFO") for each in dis.get_instructions(code))


def _marking(mark: int) -> list[Step]:
    marks = (False, MARKS) if _VERSION > (3, 10) else MARKS
    return [("LOAD_CONST", True), ("LOAD_GLOBAL", marks), ("LOAD_CONST", mark), ("STORE_SUBSCR",)]


def rewritten(code: CodeType, has_numpy: bool) -> CodeType:
    """Gives the code with its hooks and marks, and so all the code inside it."""
    # Two code objects count as equal even if they are on other lines of other files.
    return _rewritten(code, has_numpy, code.co_filename, code.co_linetable)


def _for_loops(code: CodeType) -> dict[int, list[Step]]:
    """Gives the steps that see a `while` loop repeat itself, by the offsets that they go before."""
    points = {} if has_handlers(code) else loop_points(code, list(_instructions(code)))
    steps, tokens = {}, {each: object() for live in points.values() for each in live if isinstance(each, int)}
    for offset, live in points.items():
        names = tuple(sorted(each for each in live if isinstance(each, str)))
        around = tuple(token for head, token in tokens.items() if head in live)
        steps[offset] = _look(loops.pass_point, 0, offset, names, around)
    return steps | {head: _look(loops.count_pass, 0, token) for head, token in tokens.items()}


def _edited(code: CodeType, edit: Callable[[int, Instr, str, bool], tuple[list[Step], list[Step] | None]]) -> CodeType:
    """Gives each instruction the steps that `edit` puts before it, and those that it has in its place, if any.

    It is told the instruction's offset, the name of the one before, and whether a handler begins there.
    """
    listing, originals, for_loops = Bytecode.from_code(code), _instructions(code), _for_loops(code)
    items = list(listing)
    handlers = [item.arg for item in items if isinstance(item, Instr) and item.name in _HANDLER_SETUPS]
    result: list[Any] = []
    previous, enters_handler = "", False
    for item in items:
        if not isinstance(item, Instr):
            enters_handler = enters_handler or any(item is handler for handler in handlers)
            result.append(item)
            continue
        offset, original = next(originals)
        if original.opname != item.name:
            raise ValueError(f"the instruction {original.opname} is read as {item.name}")
        ahead, replacement = edit(offset, item, previous, enters_handler)
        steps = for_loops.get(offset, []) + ahead + (replacement or [])
        result += [Instr(*step, location=item.location) for step in steps]
        result += [] if replacement else [item]
        previous, enters_handler = item.name, item.name == "PUSH_EXC_INFO"
    listing[:] = result
    copy: CodeType = listing.to_code()
    return copy


@functools.lru_cache(maxsize=4096)
def _rewritten(code: CodeType, has_numpy: bool, _file: str, _lines: bytes) -> CodeType:
    marks = marks_of(code)

    def edit(offset: int, item: Instr, previous: str, enters_handler: bool) -> tuple[list[Step], list[Step] | None]:
        ahead = _call(hooks.handling, 1) if enters_handler else []
        ahead += _marking(marks[offset]) if offset in marks else []
        ahead += _ahead_of(item.name, item.arg, previous)
        ahead += _for_numpy(item.name, item.arg) if has_numpy else []
        return ahead, _in_place_of(item.name, item.arg, has_numpy)

    return _edited(code, edit)


def _note_block(mark: int) -> None:
    current.run.marks.add(mark)


def _to_float(value: Any = 0) -> Any:
    return value if type(value) is Uniform else float(value)


def only_watched(code: CodeType, replace_import: Callable[[Any], Any]) -> CodeType:
    """Gives code that does what it did, for the twin of a rule that draws. Its blocks and loops are watched.

    What it imports goes through `replace_import`, and a call of `float` lets a uniform draw pass.
    """
    marks = marks_of(code)

    def edit(offset: int, item: Instr, previous: str, _: bool) -> tuple[list[Step], list[Step] | None]:
        ahead = _look(_note_block, 0, marks[offset]) if offset in marks else []
        if item.name == "LOAD_CONST" and isinstance(item.arg, CodeType):
            return ahead, [("LOAD_CONST", only_watched(item.arg, replace_import))]
        if item.name == "LOAD_GLOBAL" and item.arg == (True, "float"):
            load = [("LOAD_GLOBAL", (False, "float")), *_call(lambda found: _to_float if found is float else found, 1)]
            return ahead, [("PUSH_NULL",), *load] if _VERSION < (3, 13) else [*load, ("PUSH_NULL",)]
        return (_call(replace_import, 1) if previous in ("IMPORT_NAME", "IMPORT_FROM") else []) + ahead, None

    return _edited(code, edit)
