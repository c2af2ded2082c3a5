"""Knows the real generators: what stands in for each, and whether a draw has escaped to one."""

from __future__ import annotations

import dis
import random
import secrets
import sys
from types import FunctionType, ModuleType
from typing import Any

from .._reach import Reach, names_in, nested_code
from . import picks, standard

MODULES = ("random", "_random", "secrets", "numpy.random")
#: These ask the operating system, and leave no trace in any generator.
_ENTROPY = {"urandom", "uuid4", "getrandom"}


def _owner(value: object) -> Any:
    """Gives the object that a method belongs to, or else the value itself."""
    owner = getattr(value, "__self__", None) if callable(value) else None
    return value if owner is None else owner


def _module_of(value: object) -> str:
    owner = _owner(value)
    named = owner if callable(owner) else type(owner)
    module = owner.__name__ if issubclass(type(owner), ModuleType) else getattr(named, "__module__", None)
    return f"{module}."


def is_chance(value: object) -> bool:
    """Says whether a value is one of these modules, or a generator, a class or a function of theirs."""
    return _module_of(value).startswith(tuple(f"{name}." for name in MODULES))


def is_numpys(value: object) -> bool:
    """Says whether such a value is NumPy's."""
    return _module_of(value).startswith("numpy.")


def stand_in_for(value: Any) -> Any:
    """Gives what is used in place of something of chance that is no module."""
    owner = _owner(value)
    if owner is not value and not isinstance(owner, ModuleType):
        return getattr(stand_in_for(owner), value.__name__, None) or picks.refusing(value.__name__)
    kind, name = value if isinstance(value, type) else type(value), getattr(value, "__name__", type(value).__name__)
    stand_ins: dict[object, Any] = {random.Random: standard.Random, random.SystemRandom: standard.Random}
    if is_numpys(value):
        from . import numpy

        real = sys.modules["numpy.random"]
        if value in (real.default_rng, real.seed, real.ranf, real.sample):
            return numpy.Generator if value is real.default_rng else getattr(numpy.RandomState(), name)
        stand_ins |= {real.Generator: numpy.Generator, real.RandomState: numpy.RandomState}
    if kind in stand_ins:
        return stand_ins[kind] if value is kind else stand_ins[kind]()
    return standard.Random().randrange if value is secrets.randbelow else picks.refusing(f"`{name}`")


def names_chance(function: FunctionType) -> bool:
    """Says whether a function names one of these modules, as it does to import it or to fetch it from NumPy."""
    return any(name in MODULES for name in names_in(function))


def may_draw(reach: Reach) -> bool:
    """Says whether a rule reaches a generator, or may come to."""
    return any(map(names_chance, reach.functions)) or any(map(is_chance, reach.values))


def entropy_at(reach: Reach) -> tuple[str, int] | None:
    """Gives a file and line at which a rule may draw from the operating system."""
    for code in (code for function in reach.functions for code in nested_code(function.__code__)):
        lines, line = dict(dis.findlinestarts(code)), code.co_firstlineno
        for instruction in dis.get_instructions(code) if _ENTROPY.intersection(code.co_names) else ():
            line = lines.get(instruction.offset) or line
            if instruction.opcode in dis.hasname and instruction.argval in _ENTROPY:
                return code.co_filename, line
    return None


def real_states() -> object:
    """Gives the states of the generators that a library draws from unless it is handed another."""
    real = sys.modules.get("numpy.random")
    return random.getstate(), real and [
        part.tobytes() if hasattr(part, "tobytes") else part for part in real.get_state()
    ]
