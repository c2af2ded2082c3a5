"""What stands in for a value that is not known to be safe."""

from __future__ import annotations

from collections.abc import Callable
from types import ModuleType
from typing import Any, NoReturn

from .run import refusal


class Unknown:
    """It may be passed around, and refuses every use."""

    __slots__ = ("_cause", "_original")

    def __init__(self, cause: str, original: object = None) -> None:
        self._cause, self._original = cause, original

    def _refuse(self, *_: object, **__: object) -> NoReturn:
        raise refusal(self._cause)

    def __getattr__(self, name: str) -> Any:
        self._refuse()


_OPERATORS = "add sub mul matmul truediv floordiv mod divmod pow lshift rshift and or xor".split()  # noqa: SIM905
_OTHER_USES = """call get set delete bool hash eq ne lt le gt ge len iter next reversed contains getitem setitem delitem
enter exit neg pos abs invert int float complex index round floor ceil trunc repr str format instancecheck
subclasscheck""".split()  # noqa: SIM905
for _name in (*_OPERATORS, *(f"r{name}" for name in _OPERATORS), *_OTHER_USES):
    setattr(Unknown, f"__{_name}__", Unknown._refuse)


def name_of(value: Any) -> str:
    """Names a library's function or class, or else the class of an object."""
    if isinstance(value, ModuleType):
        return value.__name__
    has_name = callable(value) and isinstance(getattr(value, "__name__", None), str)
    named = value if has_name else type(value)
    package = (getattr(named, "__module__", None) or type(value).__module__).partition(".")[0].lstrip("_")
    name = named.__name__ if package == "builtins" else f"{package}.{named.__name__}"
    return name if has_name else f"an object of the class {name}"


def unknown(value: object) -> Unknown:
    """Makes the stand-in for something that is not on the allowlist."""
    return Unknown(f"the engine cannot follow {name_of(value)}", value)


class Annotation(Unknown):
    """A name from `typing` or the like. It may be built into an annotation, and nothing else."""

    __slots__ = ()

    def __getitem__(self, _: object) -> Annotation:
        return Annotation(self._cause)

    __or__ = __ror__ = __getitem__

    def __getattr__(self, name: str) -> Any:
        # Python asks the parts of an annotation for their own parameters.
        if name.startswith("__"):
            raise AttributeError(name)
        self._refuse()


class Module:
    """Stands in for a module. It lifts each attribute that is asked for."""

    __slots__ = ("_fetch",)

    def __init__(self, fetch: Callable[[str], Any]) -> None:
        self._fetch = fetch

    def __getattribute__(self, name: str) -> Any:
        return Module if name == "__class__" else object.__getattribute__(self, "_fetch")(name)
