"""Lifts a rule into the closed world: copies all that it reaches, and vets each value on the way."""

from __future__ import annotations

import builtins
import collections
import dataclasses
import enum
import functools
import gc
import inspect
import logging
import operator
import sys
import typing
from collections.abc import Callable, Iterable, Mapping
from copy import copy as shallow_copy
from fractions import Fraction
from types import (
    BuiltinMethodType,
    CellType,
    CodeType,
    EllipsisType,
    FunctionType,
    GetSetDescriptorType,
    MappingProxyType,
    MemberDescriptorType,
    MethodType,
    MethodWrapperType,
    ModuleType,
    NoneType,
    SimpleNamespace,
)
from typing import Any

from .._draws import generators
from .._reach import (
    DICT_VIEWS,
    is_enum_with_state,
    is_library,
    is_registered,
    names_in,
    nested_code,
    outer_values,
    slots_of,
)
from . import allowlist, built_in
from .arithmetic import read_float
from .collections import Cached, Counter, DefaultDict, OrderedDict, ReadOnlyDict
from .containers import Dict, FrozenSet, Set, vet_key
from .kinds import (
    OWN_NAMES,
    attribute_getter,
    build_class,
    claimed,
    fault_of_class,
    is_safe_base,
    non_binding,
    writable,
)
from .rewrite import IS_KNOWN_PYTHON, has_handlers, marks_of, rewritten
from .run import MARKS, current, refusal
from .text import Sink
from .unknown import Annotation, Module, Unknown, name_of, unknown
from .watch import MAX_ITEMS, Watch

#: The flag of a class that was made while the program ran.
_HEAP_TYPE = 1 << 9
_ATOMS = (int, bool, str, bytes, Fraction, NoneType, EllipsisType)
_DICTS: dict[type, type[Dict]] = {
    dict: Dict,
    collections.defaultdict: DefaultDict,
    collections.OrderedDict: OrderedDict,
    collections.Counter: Counter,
}
_FIELD_OF_A_TUPLE = type(collections.namedtuple("Pair", "field").field)  # type: ignore[attr-defined]
#: Only the library's own code reads these attributes of a class, so they stay as they are.
_CLASS_FACTS = ("__dataclass_params__", "__match_args__")
_SLOTS = (MemberDescriptorType, GetSetDescriptorType)
_ANNOTATING_MODULES = ("typing", "collections.abc", "numbers", "numpy.typing", "typing_extensions")


def _import(name: str, scope: Any = None, _locals: Any = None, names: Any = (), level: int = 0) -> Any:
    world = current.run.world
    module = builtins.__import__(name, scope, None, names, level)
    return world.lift(module) if world else module


#: The interpreter asks for these itself. Any other built-in name that a function has is lifted like a global.
_BUILTINS = {"__import__": _import, "__build_class__": build_class}


class World:
    """The copies of all that one rule reaches. They last from run to run, so a run may not change them."""

    def __init__(self, package: str, has_numpy: bool) -> None:
        self._package = package
        #: Each original with its copy, under the original's `id`.
        self._copies: dict[int, tuple[Any, Any]] = {}
        #: The keys of the sets and dicts, which can be vetted only once all is lifted.
        self._keys: list[Any] = []
        self._lasting: set[int] = set()
        self._globals: dict[int, dict[str, Any]] = {}
        self._watch, self._cached_results = Watch(), Watch()
        self.caches: list[Cached] = []
        #: The untouched code of the user's functions with its marks, under its `id`.
        self.codes: dict[int, tuple[CodeType, dict[int, int]]] = {}
        #: The marks of the blocks that the copy has run.
        self.marks: dict[int, bool] = {}
        #: The floats with many digits that have been read as fractions.
        self.readings: set[float] = set()
        #: Whether its code has the further hooks that NumPy needs, and whether NumPy has been reached.
        self.has_numpy, self.met_numpy = has_numpy, False
        #: Whether its code can catch an exception, which plain Python might raise where the copy does not.
        self.has_handlers = False
        #: Whether it reaches a generator, or may come to.
        self.draws = False

    def outlives_run(self, copy: object) -> bool:
        """Says whether a value was there before the run."""
        return id(copy) in self._lasting

    def vet_keys(self) -> None:
        """Refuses a key that `==` and hashing might not agree on."""
        while self._keys:
            if not isinstance(self._keys[-1], Unknown):
                vet_key(self._keys[-1])
            self._keys.pop()

    def has_changed(self) -> bool:
        """Says whether the run has changed something that outlives it."""
        return self._watch.has_changed() or self._cached_results.has_changed()

    def forget_results(self) -> None:
        """Empties the caches, whose results belong to one run."""
        if self.caches:
            self._cached_results = Watch()
            for cache in self.caches:
                cache.cache_clear()

    def lift(self, value: Any) -> Any:
        """Gives the value itself if it is safe, or a safe copy, or else something that refuses every use."""
        if type(value) in _ATOMS:
            return value
        if type(value) is float:
            return read_float(value, self.readings)
        known = self._copies.get(id(value)) or allowlist.standard().get(id(value))
        return known[1] if known else self._keep(value, self._copy_of(value))

    def _keep(self, original: Any, copy: Any) -> Any:
        """Remembers a copy. That comes before its parts are lifted, since one of them may lead back to it."""
        self._copies[id(original)] = original, copy
        self._lasting.add(id(copy))
        return copy

    def _is_own_module(self, name: str | None) -> bool:
        module = sys.modules.get(name or "__main__")
        if module is None or name in (None, "__main__"):
            return True
        file = getattr(module, "__file__", None) or next(iter(getattr(module, "__path__", ())), None)
        return file is not None and (
            module.__name__.partition(".")[0] == self._package or not is_library(module.__name__, file)
        )

    def _is_own_class(self, kind: type) -> bool:
        # A class that `exec` has made without a module's name claims to be built in.
        is_nameless = kind.__module__ == "builtins" and "__dict__" in vars(kind) and bool(kind.__flags__ & _HEAP_TYPE)
        return is_nameless or self._is_own_module(kind.__module__)

    def _copy_of(self, value: Any) -> Any:
        kind = type(value)
        if kind is FunctionType and self._is_own_module(value.__globals__.get("__name__")):
            return self._function(value)
        if isinstance(value, ModuleType):
            return self._module(value)
        if built_in.is_lottery(value):
            return built_in.lottery
        if generators.is_chance(value):
            self.draws = True
            self.met_numpy |= generators.is_numpys(value)
            return generators.stand_in_for(value)
        if kind in (list, tuple, set, frozenset, range, collections.deque, *_DICTS, *DICT_VIEWS):
            too_long = value[MAX_ITEMS:] if kind is range else len(value) > MAX_ITEMS
            return Unknown(f"a table has over {MAX_ITEMS} items", value) if too_long else self._container(value)
        if isinstance(value, type) and self._is_own_class(value):
            return self._class(value)
        if kind is SimpleNamespace or self._is_own_class(kind):
            return self._object(value)
        wrapper = self._wrapper(value)
        return self._from_library(value) if wrapper is None else wrapper

    def _wrapper(self, value: Any) -> Any:
        """Copies something that only wraps other values, or gives None."""
        kind, lift = type(value), self.lift
        if kind is functools.partial:
            named = {name: lift(part) for name, part in value.keywords.items()}
            function = lift(value.func)
            return None if isinstance(function, Unknown) else kind(function, *map(lift, value.args), **named)
        if kind in (staticmethod, classmethod):
            return None if isinstance(lift(value.__func__), Unknown) else kind(lift(value.__func__))
        if kind is property:
            return property(lift(value.fget), lift(value.fset), lift(value.fdel))
        if kind is MappingProxyType and type(shown := gc.get_referents(value)[0]) is dict:
            return ReadOnlyDict(lift(shown))
        if kind is operator.attrgetter:
            return attribute_getter(*value.__reduce__()[1])
        if kind is functools.cached_property:
            return _ComputedOnce(lift(value.func), value.attrname)
        if kind is slice:
            return slice(lift(value.start), lift(value.stop), lift(value.step))
        if kind is MethodType and not isinstance(lift(value.__func__), Unknown):
            return MethodType(lift(value.__func__), lift(value.__self__))
        if kind in (BuiltinMethodType, MethodWrapperType) and type(value.__self__) in (list, tuple, set, *_DICTS):
            # A rule may keep `table.get` under a name of its own.
            return getattr(lift(value.__self__), value.__name__, None) if _is_public(value.__name__) else None
        if kind is functools._lru_cache_wrapper:
            cache = self._keep(value, Cached(_import, **value.cache_parameters()))
            cache._function, cache._on_result = lift(value.__wrapped__), self._watch_result
            self.caches.append(cache)
            return cache
        return None

    def _watch_result(self, result: Any) -> None:
        if not self._cached_results.add_all_within(result, set()):
            raise refusal("a cache keeps an object that could change between runs")

    def _from_library(self, value: Any) -> Any:
        module = getattr(value, "__module__", None) if callable(value) else None
        module = module if isinstance(module, str) else type(value).__module__
        if module.partition(".")[0] == "numpy" and module not in _ANNOTATING_MODULES:
            from .numpy import allowlist as numpy_allowlist

            self.met_numpy = True
            return numpy_allowlist.lift(value, self.lift)
        if type(value) is object or (isinstance(value, type) and issubclass(value, BaseException)):
            return value
        if type(value) is operator.itemgetter and all(type(part) is int for part in value.__reduce__()[1]):
            return value
        if type(value) is FunctionType and module == "functools" and "_from_" in value.__code__.co_name:
            # These are the comparisons that `total_ordering` adds to a class.
            return value
        if isinstance(value, logging.Logger) or value is sys.stdout or value is sys.stderr:
            return Sink()
        if value is sys.float_info:
            return self._module(value)
        stand_in = unknown(value)
        return Annotation(stand_in._cause, value) if module in _ANNOTATING_MODULES else stand_in

    def _module(self, module: Any) -> Module:
        is_own = isinstance(module, ModuleType) and (
            sys.modules.get(module.__name__) is not module or self._is_own_module(module.__name__)
        )
        self.met_numpy |= getattr(module, "__name__", None) in ("numpy", "numpy.random")
        self.draws |= generators.is_chance(module)

        def fetch(name: str) -> Any:
            value = getattr(module, name)
            # A library may change its own lists and dicts at any time.
            if name.startswith("__") or (not is_own and isinstance(value, list | dict | set)):
                return Unknown(f"the engine cannot follow {name_of(module)}.{name}", value)
            return self.lift(value)

        return Module(fetch)

    def _container(self, value: Any) -> Any:
        kind = type(value)
        if kind is range:
            return value
        if kind is tuple:
            return tuple(map(self.lift, value))
        if kind in DICT_VIEWS:
            return getattr(self.lift(gc.get_referents(value)[0]), DICT_VIEWS[kind])()
        copy: Any
        if kind in (list, collections.deque):
            copy = self._keep(value, [] if kind is list else collections.deque(maxlen=value.maxlen))
            copy.extend(map(self.lift, value))
        else:
            copy = self._keep(value, (_DICTS.get(kind) or (Set if kind is set else FrozenSet))())
            if kind is collections.defaultdict:
                copy.default_factory = self.lift(value.default_factory)
            for key in list(value):
                self._keys.append(self.lift(key))
                copy._append(self.lift(key), self.lift(value[key]) if kind in _DICTS else None)
        if kind is not frozenset:
            self._watch.add(copy)
        return copy

    def _function(self, function: FunctionType) -> Any:
        code, scope = function.__code__, function.__globals__
        if not IS_KNOWN_PYTHON:
            return Unknown("this release cannot follow the code of this version of Python", function)
        try:
            new_code = rewritten(code, self.has_numpy)
        except Exception as error:
            return Unknown(f"the code of {function.__name__} cannot be rewritten ({error!r})", function)
        self.codes.update({id(inner): (inner, marks_of(inner)) for inner in nested_code(code)})
        self.has_handlers |= any(map(has_handlers, nested_code(code)))
        names = {name: scope.get(name) for name in ("__name__", "__package__")}
        new_scope = self._globals.setdefault(id(scope), {**names, "__builtins__": _BUILTINS, MARKS: self.marks})
        cells = function.__closure__ or ()
        new_cells = [
            cell for cell in cells if id(cell) not in self._copies and self._keep(cell, CellType()) is not None
        ]
        closure = tuple(self._copies[id(cell)][1] for cell in cells)
        copy = self._keep(function, FunctionType(new_code, new_scope, function.__name__, None, closure))
        copy.__defaults__ = self.lift(function.__defaults__)
        copy.__kwdefaults__ = self._lift_values(function.__kwdefaults__ or {}) or None
        vars(copy).update(self._lift_values(vars(function), but=["__wrapped__"]))
        for cell in new_cells:
            self._fill(self._copies[id(cell)][1], cell)
        for name in names_in(function):
            values = scope if name in scope else getattr(function, "__builtins__")  # noqa: B009
            if name in values and name not in new_scope:
                new_scope[name] = self.lift(values[name])
        self.draws |= generators.names_chance(function)
        self._look_for_numpy(names_in(function), [*outer_values(function).values()])
        return copy

    def _look_for_numpy(self, names: list[str], values: list[Any]) -> None:
        """Lifts what a function may fetch from the user's modules, so that any use of NumPy shows before it runs."""
        self.met_numpy |= any(name.partition(".")[0] == "numpy" for name in names)
        for value in values:
            if isinstance(value, ModuleType) and self._is_own_module(value.__name__):
                parts = [vars(value)[name] for name in names if name in vars(value)]
                values += [part for part in parts if isinstance(part, ModuleType) and part not in values]
                for part in parts:
                    self.lift(part)

    def _fill(self, copy: CellType, cell: CellType) -> None:
        try:
            content = cell.cell_contents
        except ValueError:
            pass
        else:
            copy.cell_contents = self.lift(content)
        self._watch.add(copy)

    def _lift_values(self, values: Mapping[str, Any], but: Iterable[str] = ()) -> dict[str, Any]:
        return {name: self.lift(value) for name, value in list(values.items()) if name not in but}

    def _class(self, kind: type) -> Any:
        if issubclass(kind, enum.Enum):
            return kind if _is_plain_enum(kind) else Unknown(f"the enum {kind.__name__} holds more than numbers", kind)
        if typing.is_typeddict(kind):
            return non_binding(Dict)
        # These bases only serve annotations.
        bases = tuple(self.lift(base) for base in kind.__bases__ if base not in (typing.Generic, typing.Protocol))
        if id(kind) in self._copies:
            return self._copies[id(kind)][1]
        fault = fault_of_class(kind) or (getattr(kind, "_is_runtime_protocol", False) and "a protocol tests objects")
        if fault or not all(map(is_safe_base, bases)):
            return Unknown(fault or f"the engine cannot follow the bases of the class {kind.__name__}", kind)
        if is_registered(kind):
            return Unknown(f"the class {kind.__name__} is registered as a collection or a number", kind)
        body: dict[str, Any] = {"__module__": kind.__module__}
        if "__slots__" in vars(kind) and "__dict__" not in vars(kind):
            body["__slots__"] = [name for name, value in vars(kind).items() if type(value) is MemberDescriptorType]
        copy = self._keep(kind, claimed(type(kind.__name__, bases, body), kind))
        for name, value in list(vars(kind).items()):
            if name in _CLASS_FACTS or type(value) is _FIELD_OF_A_TUPLE or value is object.__init__:
                setattr(copy, name, value)
            elif name == "__dataclass_fields__":
                setattr(copy, name, {key: self._field(field) for key, field in value.items()})
            elif issubclass(kind, tuple) and _is_made_by_namedtuple(value):
                setattr(copy, name, self._tuple_method(value))
            elif _is_behaviour(name, value):
                setattr(copy, name, self.lift(value))
        return copy

    def _field(self, field: Any) -> Any:
        """Copies the field of a dataclass, whose default a class that is made in the run may inherit."""
        copy = shallow_copy(field)
        for name in ("default", "default_factory"):
            if getattr(field, name) is not dataclasses.MISSING:
                setattr(copy, name, self.lift(getattr(field, name)))
        return copy

    def _tuple_method(self, method: Any) -> Any:
        """Keeps a method that `namedtuple` has made. Only the defaults of its `__new__` are the user's."""
        if type(method) is not staticmethod:
            return method
        new: Any = method.__func__
        return staticmethod(FunctionType(new.__code__, new.__globals__, None, self.lift(new.__defaults__)))

    def _object(self, value: Any) -> Any:
        kind = self.lift(type(value))
        if id(value) in self._copies:
            return self._copies[id(value)][1]
        if isinstance(value, enum.Enum) and kind is type(value):
            return value
        if not isinstance(kind, type) or isinstance(value, BaseException | list):
            return Unknown(kind._cause, value) if isinstance(kind, Unknown) else unknown(value)
        is_tuple = isinstance(value, tuple)
        empty = tuple.__new__(kind, map(self.lift, tuple.__iter__(value))) if is_tuple else None
        copy = self._keep(value, empty if is_tuple else kind() if kind is SimpleNamespace else object.__new__(kind))
        for name, part in self._lift_values({} if kind is SimpleNamespace else slots_of(value)).items():
            inspect.getattr_static(kind, name).__set__(copy, part)
        if hasattr(value, "__dict__"):
            vars(copy).update(self._lift_values(vars(value), but=["__orig_class__"]))
        return copy


class _ComputedOnce:
    """Stands in for `functools.cached_property`."""

    def __init__(self, function: Callable[[Any], Any], name: str) -> None:
        self._function, self._name = function, name

    def __get__(self, instance: object, owner: type | None = None) -> Any:
        vars(writable(instance))[self._name] = value = self._function(instance)
        return value


def _is_public(method: str) -> bool:
    return method in OWN_NAMES - {"__init__"} or not method.startswith("_")


def _is_behaviour(name: str, value: Any) -> bool:
    """Says whether an entry of a class is more than the bookkeeping of Python or of `typing`."""
    if type(value) in _SLOTS or name in ("_abc_impl", "__doc__") or "annotat" in name and name.startswith("__"):
        return False
    if getattr(value, "__module__", None) == "typing" and callable(value) and name in ("__init__", "__subclasshook__"):
        return False
    is_special = name.startswith("__") and name.endswith("__")
    return not is_special or value is None or callable(value) or hasattr(type(value), "__get__")


def _is_made_by_namedtuple(method: Any) -> bool:
    function = getattr(method, "__func__", method)
    if type(function) is not FunctionType:
        return False
    return function.__code__.co_filename == collections.__file__ or "_tuple_new" in function.__code__.co_names


def _is_plain_enum(kind: Any) -> bool:
    """Says whether an enum holds nothing but its members, and those nothing but a number or text."""
    for base in kind.__mro__:
        for name, part in vars(base).items() if base.__module__ not in ("enum", "builtins") else ():
            code = getattr(getattr(part, "__func__", part), "__code__", None)
            is_the_users = code.co_filename != enum.__file__ if code else not _is_bookkeeping(name, part)
            if is_the_users and name not in kind.__members__:
                return False
    return not is_enum_with_state(kind) and all(type(member.value) in (int, float, str) for member in kind)


def _is_bookkeeping(name: str, value: Any) -> bool:
    is_reserved = name.startswith("_") and name.endswith("_")
    return is_reserved and (not callable(value) or getattr(value, "__module__", "builtins") in ("builtins", None))
