"""The kinds of dict that the standard library adds, and its caches."""

from __future__ import annotations

import operator
from collections.abc import Callable, Iterator, Mapping
from itertools import chain, repeat
from types import MethodType
from typing import Any

from .containers import Dict, EngineIterator, Table
from .run import refusal


class DefaultDict(Dict):
    """Stands in for `collections.defaultdict`."""

    __slots__ = ("default_factory",)

    def __init__(self, default_factory: Callable[[], Any] | None = None, pairs: Any = (), /, **named: Any) -> None:
        super().__init__(pairs, **named)
        self.default_factory = default_factory

    def __missing__(self, key: Any) -> Any:
        if self.default_factory is None:
            raise KeyError(key)
        self[key] = value = self.default_factory()
        return value

    def copy(self) -> Any:
        return DefaultDict(self.default_factory)._take_from(self)


class OrderedDict(Dict):
    """Stands in for `collections.OrderedDict`."""

    __slots__ = ()
    copy = Table.copy

    def __eq__(self, other: object) -> bool:
        return list(self.items()) == list(other.items()) if type(other) is OrderedDict else super().__eq__(other)


@Mapping.register
class ReadOnlyDict:
    """Stands in for a `types.MappingProxyType` of a dict."""

    __slots__ = ("_dict",)

    def __init__(self, of: Any) -> None:
        self._dict = of

    def __eq__(self, other: object) -> bool:
        return bool(self._dict == other)


def _forwarded(name: str) -> Callable[..., Any]:
    return lambda self, *arguments: getattr(self._dict, name)(*arguments)


for _name in ("__getitem__", "__contains__", "__iter__", "__reversed__", "__len__", "get", "keys", "items", "values"):
    setattr(ReadOnlyDict, _name, _forwarded(_name))


def _combining(operation: Callable[[Any, Any], Any], is_in_place: bool = False) -> Any:
    """Makes an operator of counters, which keeps only positive counts."""

    def method(self: Counter, other: Any) -> Any:
        if type(other) is not Counter:
            raise refusal("a Counter is combined with something else")
        if any(type(count) is bool for count in (*self.values(), *other.values())):
            raise refusal("a Counter holds a boolean")
        keys = [*self, *(key for key in other if key not in self)]
        counts = [(key, operation(self[key], other[key])) for key in keys]
        result = self if is_in_place else Counter()
        for key, count in counts:
            if count > 0:
                result[key] = count
        for key, count in counts if is_in_place else ():
            if not count > 0:
                del result[key]
        return result

    return method


class Counter(Dict):
    """Stands in for `collections.Counter`."""

    __slots__ = ()
    copy = Table.copy

    def __missing__(self, key: Any) -> int:
        return 0

    @classmethod
    def fromkeys(cls, *_: object, **__: object) -> Any:
        raise NotImplementedError

    def __delitem__(self, key: Any) -> None:
        self.pop(key, None)

    def __eq__(self, other: object) -> bool:
        return (
            all(self[key] == other[key] for key in [*self, *other]) if type(other) is Counter else super().__eq__(other)
        )

    def _count(self, operation: Callable[[Any, Any], Any], values: Any, named: dict[str, Any]) -> None:
        pairs = (
            list(values.items()) if isinstance(values, Mapping) else zip(() if values is None else values, repeat(1))
        )
        for key, count in chain(pairs, named.items()):
            self[key] = operation(self[key], count)

    def update(self, values: Any = None, /, **named: Any) -> None:
        # An empty counter takes a mapping's counts as they are.
        if isinstance(values, Mapping) and not self:
            super().update(values)
            values = None
        self._count(lambda old, new: new + old, values, {})
        if named:
            self.update(Dict(named))

    def subtract(self, values: Any = None, /, **named: Any) -> None:
        self._count(operator.sub, values, named)

    def most_common(self, n: int | None = None) -> list[tuple[Any, Any]]:
        return sorted(self.items(), key=operator.itemgetter(1), reverse=True)[: None if n is None else max(n, 0)]

    def elements(self) -> Iterator[Any]:
        return EngineIterator(key for key, count in self.items() for _ in range(count))

    def total(self) -> Any:
        return sum(self.values())

    __add__, __iadd__ = _combining(operator.add), _combining(operator.add, is_in_place=True)
    __sub__, __isub__ = _combining(operator.sub), _combining(operator.sub, is_in_place=True)
    __or__, __ior__ = _combining(max), _combining(max, is_in_place=True)
    __and__, __iand__ = _combining(lambda own, other: min(other, own)), _combining(min, is_in_place=True)


class Cached:
    """Stands in for a function under `functools.lru_cache`."""

    __slots__ = ("_function", "_is_typed", "_on_result", "_results", "_size")

    def __init__(self, function: Callable[..., Any], maxsize: int | None, typed: bool) -> None:
        self._function, self._size, self._is_typed, self._results = function, maxsize, typed, Dict()
        self._on_result: Callable[[Any], None] | None = None

    def __call__(self, /, *arguments: Any, **named: Any) -> Any:
        if self._is_typed:
            raise refusal("a cache tells keys apart by their types")
        # Python's cache keeps a lone `int` or `str` apart from the values of other types that equal it.
        key = arguments, tuple(named.items()), [*map(type, arguments)] in ([int], [str]) and not named
        if key in self._results:
            result = self._results[key] if self._size is None else self._results.pop(key)
        else:
            result = self._function(*arguments, **named)
            if key in self._results:
                raise refusal("a cached function calls itself with the same arguments")
            if self._on_result:
                self._on_result(result)
        self._results[key] = result
        if self._size is not None and len(self._results) > self._size:
            del self._results[next(iter(self._results))]
        return result

    def __get__(self, instance: object, owner: type | None = None) -> Any:
        return self if instance is None else MethodType(self, instance)

    def __copy__(self) -> Cached:
        return self

    def __deepcopy__(self, _: object) -> Cached:
        return self

    def cache_clear(self) -> None:
        self._results.clear()


def lru_cache(maxsize: Any = 128, typed: bool = False) -> Any:
    """Stands in for `functools.lru_cache`."""
    return Cached(maxsize, 128, typed) if callable(maxsize) else lambda function: Cached(function, maxsize, typed)
