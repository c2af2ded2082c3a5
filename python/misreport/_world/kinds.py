"""Classes and attributes. A stand-in must answer as its original would, and must not show its insides."""

from __future__ import annotations

import abc
import builtins
import collections
import functools
import inspect
import sys
from collections.abc import Callable
from fractions import Fraction
from types import FunctionType, GeneratorType, MappingProxyType, MethodType, NoneType, SimpleNamespace, UnionType
from typing import Any

from .._engine import Number, is_numpy_float, is_reported, own_float
from .arithmetic import to_float, to_fraction
from .collections import Counter, DefaultDict, OrderedDict, ReadOnlyDict
from .containers import Dict, FrozenSet, Set
from .run import MARKS, current, doubt, refusal
from .text import Text, filled_in, joined, writing
from .unknown import Module, Unknown, name_of

#: A class of the user's own has an attribute of this name, which no rule can spell.
OWN = ".own"
#: These would let a class hide an exception, or run code when the engine does not expect it.
_FORBIDDEN_METHODS = {
    "__getattr__",
    "__getattribute__",
    "__del__",
    "__init_subclass__",
    "__set_name__",
    "__subclasshook__",
}
_SAFE_BASES = (object, tuple, list)
#: Any value may be asked for these special names, and an object of the user's own for the next ones too.
_OPEN_NAMES = {"__getitem__", "__contains__", "__len__"}
OWN_NAMES = _OPEN_NAMES | {"__init__", "__post_init__", "__call__", "__lt__", "__le__", "__gt__", "__ge__", "__eq__"}
#: With those that begin with an underscore, these are the names that can lead out of the closed world.
_GUARDED_NAMES = {"format", "format_map", "join", "keys", "items", "args", "mro", "mapping", "gi_frame", "gi_code"}
_GUARDED_NAMES |= {"gi_yieldfrom", "cr_frame", "cr_code", "ag_frame", "ag_code", "keywords", "register"}


class _Maker(type):
    """The class of a stand-in for a class whose instances are the engine's numbers or plain values."""

    _make: Callable[..., Any]

    def __call__(cls, *arguments: Any, **named: Any) -> Any:
        return cls._make(*arguments, **named)

    @property
    def dtype(cls) -> Any:
        raise refusal("one of NumPy's own methods is given a class that the engine has replaced")

    def __instancecheck__(cls, value: Any) -> bool:
        return is_instance(value, cls)


def maker(original: type, make: Callable[..., Any]) -> type:
    """Makes the stand-in for a class. A call of it is a call of `make`."""
    stand_in = _Maker(original.__name__, (), {"_make": staticmethod(make)})
    ORIGINALS[stand_in] = original
    return stand_in


#: The class that each of the closed world's own classes stands for.
ORIGINALS: dict[type, type] = {
    Set: set,
    FrozenSet: frozenset,
    Dict: dict,
    DefaultDict: collections.defaultdict,
    OrderedDict: collections.OrderedDict,
    Counter: collections.Counter,
    ReadOnlyDict: MappingProxyType,
}


#: All the objects of one of these classes have the same attributes. `numpy.array` adds its own.
ALL_ALIKE: set[type] = {Number, Fraction, int, bool, str, list, tuple, range, NoneType, Set, FrozenSet, Dict}


def is_own(value: Any) -> bool:
    """Says whether a value is a class or a function of the user's own, or an object of such a class."""
    if type(value) is FunctionType:
        return MARKS in value.__globals__
    return OWN in vars(value if isinstance(value, type) else type(value))


_TEXT_METHODS = {"__str__", "__repr__", "__format__"}


def fault_of_class(kind: type) -> str | None:
    """Says why a class of the user's own cannot be followed, if it cannot. Its bases have been lifted."""
    for name in sorted(_FORBIDDEN_METHODS.intersection(vars(kind))):
        if getattr(getattr(kind, name), "__module__", None) != "typing":
            return f"the class {kind.__name__} has {name}"
    # The copy makes no text. That a method for it has run is seen only if nothing else runs the same code.
    if any(getattr(vars(kind)[name], "__name__", "") not in _TEXT_METHODS for name in _TEXT_METHODS & {*vars(kind)}):
        return f"the class {kind.__name__} makes its text with a function of another name"
    if type(kind).__module__ not in ("builtins", "abc", "typing"):
        return f"the engine cannot follow the kind of class that {kind.__name__} is"
    if isinstance(kind, abc.ABCMeta) and abc._get_dump(kind)[0]:  # type: ignore[attr-defined]
        return f"other classes are registered with the class {kind.__name__}"
    return None


def is_safe_base(base: Any) -> bool:
    """Says whether a class of the user's own may be derived from this one, as it has been lifted."""
    if not isinstance(base, type):
        return False
    return base in _SAFE_BASES or is_own(base) or issubclass(base, Exception) or base.__module__ == "abc"


def build_class(body: Callable[..., Any], name: str, *bases: Any, **named: Any) -> type:
    """Stands in for the `class` statement."""
    if named or not all(map(is_safe_base, bases)):
        raise refusal(f"the engine cannot follow the bases of the class {name}")
    kind: type = builtins.__build_class__(body, name, *bases)
    fault = fault_of_class(kind)
    if fault:
        raise refusal(fault)
    return claimed(kind)


def claimed(kind: type, original: type | None = None) -> type:
    """Marks a class as one of the user's own, with the class that it is a copy of."""
    setattr(kind, OWN, original or kind)
    return kind


def _classes_of(value: Any) -> tuple[type, ...]:
    """Gives each class that plain Python's value may have."""
    kind = type(value)
    if kind is Number:
        if own_float(value) is None:
            return Fraction, float, int
        classes = (float, sys.modules["numpy"].float64) if current.run.uses_numpy else (float,)
        return classes[::-1] if is_numpy_float(value) else classes
    if kind is bool and current.run.uses_numpy:
        return bool, sys.modules["numpy"].bool_
    if kind is Text:
        return (str,)
    if isinstance(value, Unknown) and value._original is not None:
        return (type(value._original),)
    # An iterator or a function may be the engine's own version of something else.
    if kind not in ORIGINALS and (is_engines(value) or (kind is GeneratorType and not _is_own_generator(value))):
        raise refusal("the rule asks for the class of something that the engine has replaced")
    return (ORIGINALS.get(kind, kind),)


def _is_own_generator(value: Any) -> bool:
    return value.gi_frame is not None and MARKS in value.gi_frame.f_globals


def is_engines(value: Any) -> bool:
    """Says whether a value is one of the closed world's own functions, classes or objects, or a method of one."""
    value = value.__self__ if type(value) is MethodType else value
    owner = value if isinstance(value, type | FunctionType) else type(value)
    return (owner.__module__ or "").startswith("misreport.") and not is_own(owner)


def _original_classes(classes: Any) -> Any:
    if isinstance(classes, tuple | UnionType):
        return tuple(map(_original_classes, classes if isinstance(classes, tuple) else classes.__args__))
    original = classes._original if isinstance(classes, Unknown) else ORIGINALS.get(classes, classes)
    # A class with a test of its own may look at more than the value's class.
    if (
        getattr(original, "_is_protocol", False)
        or isinstance(classes, Unknown)
        and type(original).__module__ not in ("builtins", "abc", "typing", "numpy")
    ):
        raise refusal(f"the engine cannot follow {name_of(original)}")
    return original


def is_instance(value: Any, classes: Any) -> bool:
    """Stands in for `isinstance`. A location is taken for a `Fraction`."""
    # Only the original of a class may have been registered with one of the library's.
    twins = [(kind, vars(kind).get(OWN, kind)) for kind in _classes_of(value)]
    answers = [any(issubclass(kind, _original_classes(classes)) for kind in twin) for twin in twins]
    if len(set(answers)) > 1:
        doubt("the rule tells one kind of number from another")
    return answers[0]


def _type_of(value: Any) -> type:
    kind, *others = _classes_of(value)
    if others or (type(value) is Number and is_reported(value)):
        doubt("the rule asks for a class that depends on how the reports are given")
    stand_in = next((stand_in for stand_in, original in ORIGINALS.items() if original is kind), None)
    if stand_in is None and not (kind in (int, bool, list, tuple, NoneType) or is_own(kind)):
        raise refusal(f"the rule asks for the class {name_of(kind)}")
    return stand_in or kind


def _to_text(value: Any = "") -> Any:
    text = writing(str)(value)
    if type(value) is Number and is_reported(value):
        text._number = value
    return text


def _to_fraction(numerator: Any = 0, denominator: Any = None) -> Any:
    """`Fraction(str(x))` is a common way to read a float as it prints."""
    is_numeral = type(numerator) is Text and numerator._number is not None and denominator is None
    return to_fraction(numerator._number if is_numeral else numerator, denominator)


FLOAT = maker(float, lambda value=0: to_float(value))
FRACTION = maker(Fraction, _to_fraction)
STRING = maker(str, _to_text)
TYPE = maker(type, _type_of)


def is_guarded(name: str) -> bool:
    """Says whether an attribute of this name must be fetched by `attribute`."""
    return name.startswith("_") or name in _GUARDED_NAMES


def attribute(value: Any, name: str) -> Any:
    """Fetches an attribute, unless it would lead out of the closed world."""
    if not is_guarded(name):
        return getattr(value, name)
    if isinstance(value, str) and name in ("format", "join"):
        return functools.partial(joined, value) if name == "join" else filled_in(value, value.format)
    if type(value) is dict and name in ("keys", "items"):
        return getattr(Dict._over(value), name)
    if name == "__class__":
        return _type_of(value)
    if name == "__setattr__" and (value is object or type(value) is super):
        setter = functools.partial(set_attribute, setter=object.__setattr__)
        return setter if value is object else functools.partial(setter, getattr(value, "__self__"))  # noqa: B009
    if _is_safe_attribute(value, name):
        return getattr(value, name)
    raise refusal(value._cause if isinstance(value, Unknown) else f"the engine cannot follow the attribute {name} here")


def _is_safe_attribute(value: Any, name: str) -> bool:
    is_users = type(value) in (super, SimpleNamespace) or is_own(value)
    if name.startswith("__"):
        is_users = is_users and type(value) is not SimpleNamespace
        return name in (OWN_NAMES if is_users else _OPEN_NAMES) or (name == "__name__" and is_users)
    if isinstance(value, Dict | ReadOnlyDict):
        return name in ("keys", "items")
    # The arguments of an exception that the engine has raised are not those of Python's own.
    return (is_users and not (isinstance(value, type) and name in ("mro", "register"))) or type(value) is Module


def get_attribute(value: Any, name: str, *default: Any) -> Any:
    """Stands in for `getattr`."""
    return attribute(value, name) if not default or _is_there(value, name) else default[0]


def has_attribute(value: Any, name: str) -> bool:
    """Stands in for `hasattr`, which runs a property of the user's."""
    is_there = _is_there(value, name)
    if is_there and is_own(value):
        attribute(value, name)
    return is_there


def _is_there(value: Any, name: str) -> bool:
    if (type(value) is SimpleNamespace or (is_own(value) and not isinstance(value, type))) and not name.startswith(
        "__"
    ):
        return inspect.getattr_static(value, name, _is_there) is not _is_there
    answers = {hasattr(kind, name) for kind in _classes_of(value)}
    if len(answers) > 1 or type(value) not in ALL_ALIKE:
        raise refusal(f"the rule asks whether there is an attribute {name}")
    return answers.pop()


def writable(value: Any) -> Any:
    """Refuses to change an attribute of anything that the run has not made itself."""
    world = current.run.world
    if not (is_own(value) or type(value) is SimpleNamespace) or world is None or world.outlives_run(value):
        raise refusal("the rule changes something that outlives its run")
    return value


def set_attribute(value: Any, name: str, new: Any, setter: Callable[[Any, str, Any], None] = setattr) -> None:
    """Stands in for `setattr`."""
    if name.startswith("__"):
        raise refusal(f"the rule sets the attribute {name}")
    if setter is not setattr and not _is_being_made():
        raise refusal("a frozen object is changed, which may be the key of a set or a dict")
    setter(writable(value), name, new)


def _is_being_made() -> bool:
    return sys._getframe(2).f_code.co_name in ("__init__", "__post_init__")


def attribute_getter(*paths: str) -> Any:
    """Stands in for `operator.attrgetter`."""

    def get(value: Any) -> Any:
        found = tuple(functools.reduce(attribute, path.split("."), value) for path in paths)
        return found if len(found) > 1 else found[0]

    return non_binding(get)


def method_caller(name: str, /, *arguments: Any, **named: Any) -> Any:
    """Stands in for `operator.methodcaller`."""
    return non_binding(lambda value: attribute(value, name)(*arguments, **named))


class Function:
    """A stand-in that is called. As with a built-in function, a copy of it is itself."""

    __slots__ = ()

    def __copy__(self) -> Function:
        return self

    def __deepcopy__(self, _: object) -> Function:
        return self


def non_binding(function: Callable[..., Any]) -> Any:
    """Makes a function that, like a built-in one, does not become a method when a class holds it."""
    return type("BuiltIn", (Function,), {"__call__": staticmethod(function), "__slots__": (), "__module__": __name__})()


def standing_for(original: Any, stand_in: Any) -> Any:
    """Gives each original a stand-in of its own, which becomes a method in a class if and only if the original does."""
    if type(stand_in) is not FunctionType:
        return stand_in
    if hasattr(type(original), "__get__"):
        return lambda *arguments, **named: stand_in(*arguments, **named)
    return non_binding(stand_in)


def is_callable(value: Any) -> bool:
    """Stands in for `callable`."""
    return callable(value._original if isinstance(value, Unknown) else value)
