"""Sets and dicts that find a key by `==`, since a symbol cannot hash as all the numbers that it may equal."""

from __future__ import annotations

import enum
import inspect
import numbers
from collections.abc import Callable, Iterable, Iterator, Mapping
from fractions import Fraction
from itertools import chain
from types import BuiltinFunctionType, CodeType, FunctionType, GenericAlias, NoneType
from typing import Any

from .._draws.uniform import Uniform
from .._engine import Number, is_hashable, own_float
from .run import MARKS, choose, current, refusal

_ABSENT: Any = object()
_SAFE_KEYS = (numbers.Real, str, bytes, NoneType, range, type, enum.Enum, FunctionType, BuiltinFunctionType)


class _Loose:
    """The place in a real dict of a key that must not be hashed."""

    __slots__ = ("key",)

    def __init__(self, key: Any) -> None:
        self.key = key


def vet_key(key: Any) -> None:
    """Refuses a key for which hashing might not find just what `==` does."""
    kind: Any = type(key)
    if kind.__hash__ is None:
        raise TypeError(f"unhashable type: {kind.__name__!r}")
    if kind in (Number, FrozenSet, Uniform) or (kind.__hash__ is object.__hash__ and kind.__eq__ is object.__eq__):
        return
    if kind.__hash__ is tuple.__hash__ and kind.__eq__ is tuple.__eq__:
        parts = key
    elif _hashes_its_fields(kind):
        parts = [getattr(key, name) for name in kind.__dataclass_fields__]
    elif isinstance(key, _SAFE_KEYS) or kind.__module__ == "numpy":
        return
    else:
        raise refusal("a key has a hash of its own making")
    for part in parts:
        vet_key(part)


def _hashes_its_fields(kind: Any) -> bool:
    """Says whether a class has the `__eq__` and `__hash__` of a frozen dataclass."""
    fields = set(getattr(kind, "__dataclass_fields__", ()))
    methods = [kind.__eq__, kind.__hash__]
    if not (fields and kind.__dataclass_params__.frozen and all(type(each) is FunctionType for each in methods)):
        return False
    codes = [each.__code__ for each in methods]
    is_generated = all(_is_generated(code) for code in codes)
    return is_generated and all(
        set(code.co_names) - {MARKS, "hash", "__class__", "NotImplemented"} == fields for code in codes
    )


def _is_generated(code: CodeType) -> bool:
    name = getattr(code, "co_qualname", "__create_fn__")
    return (
        code.co_filename == "<string>" and bool(code.co_flags & inspect.CO_NESTED) and name.startswith("__create_fn__")
    )


def _are_equal(one: Any, other: Any) -> Any:
    """Compares two keys. NumPy's integers would compare themselves with each item of a tuple."""
    if isinstance(one, tuple) and isinstance(other, tuple):
        return len(one) == len(other) and all(map(_are_equal, one, other))
    return not (isinstance(one, tuple | range) ^ isinstance(other, tuple | range)) and (one is other or one == other)


class Table:
    """Keys in their order of arrival, each with a value."""

    __slots__ = ("_loose", "_values")

    def __init__(self) -> None:
        #: A key stands for itself if it can be hashed, and is in a `_Loose` otherwise.
        self._values: dict[Any, Any] = {}
        self._loose: dict[_Loose, None] = {}

    def __class_getitem__(cls, parameters: Any) -> GenericAlias:
        return GenericAlias(cls, parameters)

    def _find(self, key: Any) -> Any:
        """Gives the place of an equal key, or `_ABSENT`."""
        places: Iterable[Any] = self._values
        if is_hashable(key) or type(key) is Fraction:
            if key in self._values:
                return key
            places = self._loose
        else:
            vet_key(key)
        is_careful = current.run.uses_numpy
        for place in places:
            known = place.key if type(place) is _Loose else place
            if known is key or (_are_equal(known, key) if is_careful else known == key):
                return place
        return _ABSENT

    def _append(self, key: Any, value: Any) -> None:
        """Adds a key that is known to be new."""
        if not (is_hashable(key) or type(key) is Fraction):
            key = _Loose(key)
            self._loose[key] = None
        self._values[key] = value

    def _store(self, key: Any, value: Any) -> None:
        place = self._find(key)
        if place is _ABSENT:
            self._append(key, value)
            return
        if current.run.replaced is not None:
            current.run.replaced.append((self, self._values[place]))
        self._values[place] = value

    def _remove(self, place: Any) -> Any:
        self._loose.pop(place, None)
        return self._values.pop(place)

    def _keys(self) -> Iterator[Any]:
        return EngineIterator(place.key if type(place) is _Loose else place for place in self._values)

    def _take_from(self, other: Table) -> Any:
        self._values, self._loose = other._values.copy(), other._loose.copy()
        return self

    def __len__(self) -> int:
        return len(self._values)

    def __contains__(self, key: Any) -> bool:
        return self._find(key) is not _ABSENT

    def __copy__(self) -> Any:
        return self.copy()

    def copy(self) -> Any:
        return type(self)()._take_from(self)


class EngineIterator(chain):  # type: ignore[type-arg]
    """Hides a generator of the engine's. Python's own iterators cannot be closed, and some of them can be copied."""

    __slots__ = ()

    def __reduce_ex__(self, _: object) -> Any:
        raise refusal("an iterator is copied")


def members(values: Any) -> Any:
    """Gives a set's members without a choice of their order, for a use to which that is of no account."""
    return list(values._keys()) if isinstance(values, AnySet) else values


def in_any_order(values: Iterable[Any], subject: str) -> Iterator[Any]:
    """Yields the values in an order that is an open choice."""
    left = list(values)
    while left:
        yield left.pop(choose(len(left), subject))


def _as_set(values: Any) -> AnySet:
    return values if isinstance(values, AnySet) else Set(values)


def _as_whole_set(values: Any) -> AnySet:
    if isinstance(values, Iterator):
        raise refusal("a set meets an iterator, which Python may or may not use up")
    return _as_set(values)


def _class_of(key: Any) -> object:
    if type(key) is Number:
        return own_float(key) is None
    return tuple(map(_class_of, key)) if isinstance(key, tuple) else type(key)


def _between_sets(method: Callable[[Any, Any], Any]) -> Any:
    """Makes an operator of a method. Unlike the method, it takes nothing but a set."""
    return lambda self, other: method(self, other) if isinstance(other, AnySet) else NotImplemented


class AnySet(Table):
    """What `set` and `frozenset` share."""

    __slots__ = ()

    def __init__(self, values: Iterable[Any] = (), /) -> None:
        super().__init__()
        for value in members(values):
            self._store(value, None)

    def _of_distinct(self, values: Iterable[Any]) -> Any:
        result = type(self)()
        for value in values:
            result._append(value, None)
        return result

    def __iter__(self) -> Iterator[Any]:
        return EngineIterator(self._in_any_order())

    def _in_any_order(self) -> Iterator[Any]:
        places = list(self._values)
        for value in in_any_order(self._keys(), "the order of a set"):
            yield value
            if list(map(id, places)) != list(map(id, self._values)):
                raise refusal("a set is changed while it is iterated over")

    def __contains__(self, key: Any) -> bool:
        return super().__contains__(FrozenSet(key) if type(key) is Set else key)

    def union(self, *others: Any) -> Any:
        result = self.copy()
        for value in chain.from_iterable(map(members, others)):
            result._store(value, None)
        return result

    def intersection(self, *others: Any) -> Any:
        common = list(self._keys())
        for other in map(_as_whole_set, others):
            common = [key for key in common if key in other]
            # Python keeps either of two equal members, and 1 is not quite 1.0.
            if len({*map(_class_of, [*common, *other._keys()])}) > 1:
                twins = [next(each for each in other._keys() if _are_equal(each, key)) for key in common]
                pairs = zip(common, twins, strict=True)
                common = [
                    pair[choose(len({*map(_class_of, pair)}), "which of two equal members stays")] for pair in pairs
                ]
        return self._of_distinct(common)

    def difference(self, *others: Any) -> Any:
        # Python copies the set first, and an iterator may go on to change it.
        keys, sets = list(self._keys()), [*map(_as_set, others)]
        return self._of_distinct(key for key in keys if not any(key in other for other in sets))

    def symmetric_difference(self, other: Any) -> Any:
        other = _as_set(other)
        return self._of_distinct([*self.difference(other)._keys(), *other.difference(self)._keys()])

    def issubset(self, other: Any) -> bool:
        other = _as_whole_set(other)
        return len(self) <= len(other) and all(key in other for key in self._keys())

    def issuperset(self, other: Any) -> bool:
        return all(key in self for key in members(other))

    def isdisjoint(self, other: Any) -> bool:
        return not any(key in self for key in members(other))

    __or__, __and__ = _between_sets(union), _between_sets(intersection)
    __sub__, __xor__ = _between_sets(difference), _between_sets(symmetric_difference)
    __le__, __ge__ = _between_sets(issubset), _between_sets(issuperset)
    __lt__ = _between_sets(lambda self, other: len(self) < len(other) and self.issubset(other))
    __gt__ = _between_sets(lambda self, other: len(self) > len(other) and self.issuperset(other))
    __eq__ = _between_sets(lambda self, other: len(self) == len(other) and self.issubset(other))


class FrozenSet(AnySet):
    """Stands in for `frozenset`."""

    __slots__ = ()

    def __hash__(self) -> int:
        raise refusal("a set is hashed")


class Set(AnySet):
    """Stands in for `set`."""

    __slots__ = ()

    def add(self, value: Any) -> None:
        self._store(value, None)

    def discard(self, value: Any) -> None:
        place = self._find(value)
        if place is not _ABSENT:
            self._remove(place)

    def remove(self, value: Any) -> None:
        if value not in self:
            raise KeyError(value)
        self.discard(value)

    def pop(self) -> Any:
        for value in in_any_order(self._keys(), "the order of a set"):
            self.discard(value)
            return value
        raise KeyError("pop from an empty set")

    def clear(self) -> None:
        self._take_from(Table())

    def update(self, *others: Any) -> None:
        for value in chain.from_iterable(map(members, others)):
            self.add(value)

    def intersection_update(self, *others: Any) -> None:
        self._take_from(self.intersection(*others))

    def difference_update(self, *others: Any) -> None:
        for value in chain.from_iterable(map(members, others)):
            self.discard(value)

    def symmetric_difference_update(self, other: Any) -> None:
        self._take_from(self.symmetric_difference(other))

    __ior__ = _between_sets(lambda self, other: self._take_from(self | other))
    __iand__ = _between_sets(lambda self, other: self._take_from(self & other))
    __isub__ = _between_sets(lambda self, other: self._take_from(self - other))
    __ixor__ = _between_sets(lambda self, other: self._take_from(self ^ other))


def _through_sets(name: str) -> Any:
    def method(self: View, other: Any) -> Any:
        return getattr(Set(self), name)(_as_whole_set(other))

    return method


class View:
    """Stands in for the keys or the items of a dict."""

    __slots__ = ("_has_values", "_owner")

    def __init__(self, owner: Dict, has_values: bool) -> None:
        self._owner, self._has_values = owner, has_values

    def _of(self, pairs: Iterable[tuple[Any, Any]]) -> Iterator[Any]:
        keyed = ((place.key if type(place) is _Loose else place, value) for place, value in pairs)
        return EngineIterator(keyed if self._has_values else (key for key, _ in keyed))

    def __iter__(self) -> Iterator[Any]:
        return self._of(self._owner._values.items())

    def __reversed__(self) -> Iterator[Any]:
        return self._of(reversed(self._owner._values.items()))

    def __len__(self) -> int:
        return len(self._owner)

    def __contains__(self, key: Any) -> bool:
        if not self._has_values:
            return key in self._owner
        if not (isinstance(key, tuple) and len(key) == 2 and key[0] in self._owner):
            return False
        return [self._owner[key[0]]] == [key[1]]

    def __eq__(self, other: object) -> bool:
        return bool(Set(self) == Set(other)) if isinstance(other, View | AnySet) else NotImplemented

    def __rsub__(self, other: Any) -> Any:
        return Set(other) - Set(self)

    def __ror__(self, other: Any) -> Any:
        return Set(other).union(self)

    __or__ = _through_sets("union")
    __and__ = __rand__ = _through_sets("intersection")
    __xor__ = __rxor__ = _through_sets("symmetric_difference")
    __sub__, isdisjoint = _through_sets("difference"), _through_sets("isdisjoint")
    __le__, __ge__ = _through_sets("issubset"), _through_sets("issuperset")


@Mapping.register
class Dict(Table):
    """Stands in for `dict`."""

    __slots__ = ()

    def __init__(self, pairs: Any = (), /, **named: Any) -> None:
        super().__init__()
        if named or type(pairs) is not tuple or pairs:
            self.update(pairs, **named)

    def copy(self) -> Any:
        return Dict()._take_from(self)

    @staticmethod
    def _over(keywords: dict[str, Any]) -> Dict:
        """Gives a dict that shares its items with the real one that `**keywords` has made."""
        result = Dict()
        result._values = keywords
        return result

    @classmethod
    def fromkeys(cls, keys: Iterable[Any], value: Any = None, /) -> Any:
        result = cls()
        for key in keys:
            result._store(key, value)
        return result

    def __missing__(self, key: Any) -> Any:
        raise KeyError(key)

    def __getitem__(self, key: Any) -> Any:
        place = self._find(key)
        return self.__missing__(key) if place is _ABSENT else self._values[place]

    __setitem__ = Table._store
    __iter__ = Table._keys

    def __delitem__(self, key: Any) -> None:
        self.pop(key)

    def __reversed__(self) -> Iterator[Any]:
        return reversed(self.keys())

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Dict | dict):
            return NotImplemented
        theirs = Dict(other)
        return len(self) == len(theirs) and all(
            key in theirs and [value] == [theirs[key]] for key, value in self.items()
        )

    def __or__(self, other: Any) -> Any:
        if type(other) not in (type(self), Dict, dict):
            raise refusal("`|` joins two kinds of dict")
        return self.copy().__ior__(other)

    def __ior__(self, other: Any) -> Any:
        self.update(other)
        return self

    def get(self, key: Any, default: Any = None, /) -> Any:
        place = self._find(key)
        return default if place is _ABSENT else self._values[place]

    def setdefault(self, key: Any, default: Any = None, /) -> Any:
        place = self._find(key)
        if place is _ABSENT:
            self._append(key, default)
        return default if place is _ABSENT else self._values[place]

    def pop(self, key: Any, default: Any = _ABSENT, /) -> Any:
        place = self._find(key)
        if place is _ABSENT and default is _ABSENT:
            raise KeyError(key)
        return default if place is _ABSENT else self._remove(place)

    def popitem(self) -> tuple[Any, Any]:
        for key in reversed(self):
            return key, self.pop(key)
        raise KeyError("popitem(): dictionary is empty")

    def update(self, pairs: Any = (), /, **named: Any) -> None:
        if isinstance(pairs, Dict | dict):
            pairs = list(pairs.items())
        elif hasattr(pairs, "keys"):
            mapping = pairs
            pairs = ((key, mapping[key]) for key in list(mapping.keys()))
        for key, value in chain(pairs, named.items()):
            self._store(key, value)

    def clear(self) -> None:
        self._values.clear()
        self._loose.clear()

    def _take_from(self, other: Table) -> Any:
        # A view of the values must go on seeing them.
        self.clear()
        self._values.update(other._values)
        self._loose.update(other._loose)
        return self

    def keys(self) -> View:
        return View(self, has_values=False)

    def items(self) -> View:
        return View(self, has_values=True)

    def values(self) -> Iterable[Any]:
        return self._values.values()
