"""All that a rule may use of Python and its standard library. NumPy has a list of its own."""

from __future__ import annotations

import builtins
import collections
import copy
import dataclasses
import functools
import importlib
import itertools
import numbers
import operator
from collections.abc import Callable, Iterable, Iterator
from types import MethodType
from typing import Any

from .._engine import Number
from . import arithmetic, hooks, kinds, text
from .collections import Cached, Counter, DefaultDict, OrderedDict, lru_cache
from .containers import AnySet, Dict, EngineIterator, FrozenSet, Set, members
from .run import before_long_call, refusal
from .statistics import STATISTICS

#: A loop in C over a longer range than this can take seconds.
_LONG_RANGE = 10**7

#: These use their arguments only through operators, iteration and calls, and so are safe as they are.
_UNCHANGED = {
    "builtins": """abs all any bool chr classmethod divmod enumerate filter int len list map next object ord property
        reversed round slice staticmethod super tuple zip Ellipsis NotImplemented""",
    "abc": "ABC abstractmethod",
    "bisect": "bisect bisect_left bisect_right insort insort_left insort_right",
    "collections": "deque",
    "contextlib": "nullcontext suppress",
    "copy": "copy",
    "dataclasses": "field replace",
    "functools": "cmp_to_key partial reduce total_ordering",
    "heapq": "heapify heappop heappush heappushpop heapreplace merge nlargest nsmallest",
    "itertools": """chain compress dropwhile filterfalse groupby islice pairwise starmap takewhile tee
        zip_longest""",
    "math": "ceil floor gcd isqrt lcm prod trunc",
    "operator": "abs and_ concat contains countOf getitem index indexOf itemgetter neg not_ or_ pos setitem truth xor",
    "types": "SimpleNamespace",
}
#: A loop in C over one of these may never end.
_ENDLESS = "combinations combinations_with_replacement cycle permutations product repeat"


def _interruptible(values: Iterable[Any]) -> Iterator[Any]:
    """Goes through the interpreter for each value, where a run that is overdue can be ended."""
    # A generator would not go on after an exception, as the original may.
    return map(lambda value: value, values)  # noqa: C417


def _iterating(function: Callable[..., Iterable[Any]]) -> Callable[..., Iterator[Any]]:
    return lambda *arguments, **named: EngineIterator(_interruptible(function(*arguments, **named)))


def _count(start: Any = 0, step: Any = 1) -> Iterator[Any]:
    if type(start) is bool or not all(isinstance(each, Number | numbers.Real) for each in (start, step)):
        raise refusal("a count starts from a boolean, or is not of numbers")
    return EngineIterator(_interruptible(itertools.accumulate(itertools.repeat(step), initial=start)))


def _accumulate(iterable: Iterable[Any], func: Any = None, *, initial: Any = None) -> Iterator[Any]:
    return itertools.accumulate(iterable, hooks.vetting(operator.add, "add") if func is None else func, initial=initial)


def _range(*bounds: Any) -> range:
    result = range(*bounds)
    if result[_LONG_RANGE:]:
        before_long_call()
    return result


def _is_totally_ordered(value: Any) -> bool:
    kind = type(value)
    return (
        kind is Number
        or kind is str
        or isinstance(value, arithmetic.SCALARS)
        or (kind is tuple and all(map(_is_totally_ordered, value)))
    )


def _by_order(function: Callable[..., Any]) -> Callable[..., Any]:
    """Makes the stand-in for `sorted`, `min` or `max`. Without a key, the order of a set is of no account to them."""

    def stand_in(*arguments: Any, **named: Any) -> Any:
        if len(arguments) == 1 and isinstance(arguments[0], AnySet) and named.get("key") is None:
            values = members(arguments[0])
            arguments = (values,) if all(map(_is_totally_ordered, values)) else arguments
        return function(*arguments, **named)

    return stand_in


def _dataclass(kind: Any = None, /, **options: Any) -> Any:
    if kind is None:
        return functools.partial(_dataclass, **options)
    return kinds.claimed(dataclasses.dataclass(kinds.writable(kind), **options))


def _deep_copy(value: Any) -> Any:
    memo: dict[int, Any] = {}
    result = copy.deepcopy(value, memo)
    # Python does not copy the owner of a built-in method, such as `table.get`.
    if any(type(part) is MethodType and kinds.is_engines(part) for part in memo.values()):
        raise refusal("a method of a set, a dict or an array is copied")
    return result


def _unpacked(value: Any, make: Callable[[list[tuple[str, Any]]], Any]) -> Any:
    """Does what `dataclasses.asdict` and `astuple` do, which differ in what they `make` of the fields."""
    if dataclasses.is_dataclass(value) and not isinstance(value, type):
        return make([(field.name, _unpacked(getattr(value, field.name), make)) for field in dataclasses.fields(value)])
    if type(value) in (list, tuple):
        return type(value)(_unpacked(part, make) for part in value)
    if type(value) in (Dict, dict):
        return Dict((_unpacked(key, make), _unpacked(part, make)) for key, part in value.items())
    if isinstance(value, list | tuple | Dict):
        raise refusal("the engine cannot follow this field of a dataclass")
    return _deep_copy(value)


def _wraps(wrapped: Any) -> Callable[[Any], Any]:
    def decorate(wrapper: Any) -> Any:
        kinds.writable(wrapper).__name__ = kinds.attribute(wrapped, "__name__")
        vars(wrapper).update(vars(wrapped))
        return wrapper

    return decorate


def _forever(*_: object) -> Any:
    raise refusal("the engine cannot follow iter with two arguments")


_STAND_INS: dict[str, dict[str, Any]] = {
    "builtins": {
        **{"set": Set, "frozenset": FrozenSet, "dict": Dict, "range": kinds.maker(range, _range)},
        **{"float": kinds.FLOAT, "str": kinds.STRING, "type": kinds.TYPE},
        **{name: _by_order(arithmetic.extreme(getattr(builtins, name))) for name in ("min", "max")},
        "sorted": _by_order(sorted),
        **{name: text.writing(getattr(builtins, name)) for name in ("repr", "ascii", "format")},
        **{"sum": arithmetic.total, "pow": arithmetic.power},
        **{"isinstance": kinds.is_instance, "callable": kinds.is_callable},
        **{"getattr": kinds.get_attribute, "hasattr": kinds.has_attribute},
        **{"print": text.print_, "open": text.open_, "breakpoint": text.nothing},
        "setattr": lambda value, name, new: kinds.set_attribute(value, name, new),
        "iter": lambda *arguments: (iter if len(arguments) == 1 else _forever)(*arguments),
    },
    "collections": {
        **{"Counter": Counter, "defaultdict": DefaultDict, "OrderedDict": OrderedDict},
        "namedtuple": lambda *arguments, **named: kinds.claimed(collections.namedtuple(*arguments, **named)),
    },
    "copy": {"deepcopy": _deep_copy},
    "dataclasses": {
        "dataclass": _dataclass,
        "asdict": lambda value: _unpacked(value, Dict),
        "astuple": lambda value: _unpacked(value, lambda fields: tuple(part for _, part in fields)),
    },
    "fractions": {"Fraction": kinds.FRACTION},
    "functools": {"lru_cache": lru_cache, "cache": lambda function: Cached(function, None, False), "wraps": _wraps},
    "itertools": {
        "count": _count,
        "accumulate": _accumulate,
        **{name: _iterating(getattr(itertools, name)) for name in _ENDLESS.split()},
    },
    "logging": {
        "getLogger": text.Sink,
        **dict.fromkeys(["debug", "info", "warning", "error", "log", "basicConfig"], text.nothing),
    },
    "math": arithmetic.MATH,
    "operator": {
        **{
            name: hooks.vetting(getattr(operator, name), name.removeprefix("i"))
            for name in ("add", "iadd", "mul", "imul")
        },
        **{
            name: hooks.vetting(getattr(operator, name), "other")
            for name in ("eq", "ne", "lt", "le", "gt", "ge", "sub", "isub", "floordiv")
        },
        **{"truediv": arithmetic.divide, "pow": arithmetic.power, "mod": hooks.modulo},
        **{"is_": hooks.is_same, "is_not": hooks.is_not_same, "attrgetter": kinds.attribute_getter},
        "methodcaller": kinds.method_caller,
    },
    "pprint": {"pprint": lambda value: text.nothing()},
    "statistics": STATISTICS,
    "time": dict.fromkeys(["time", "perf_counter", "monotonic", "process_time"], lambda: text.Moment()),
    "typing": {"cast": lambda kind, value: value},
    "warnings": {"warn": text.nothing},
}


@functools.cache
def standard() -> dict[int, tuple[Any, Any]]:
    """Gives each allowed object with what stands in for it, under its `id`."""
    allowed = {}
    for name in {*_UNCHANGED, *_STAND_INS}:
        module = vars(importlib.import_module(name))
        pairs = [(module[each], module[each]) for each in _UNCHANGED.get(name, "").split()]
        pairs += [
            (module[each], kinds.standing_for(module[each], stand_in))
            for each, stand_in in _STAND_INS.get(name, {}).items()
        ]
        allowed.update({id(original): (original, stand_in) for original, stand_in in pairs})
    return allowed
