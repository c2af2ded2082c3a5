"""Text and output. Text that holds a location may be printed, logged or raised, but not looked at."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Mapping
from typing import Any

from .arithmetic import NotPlain, thawed
from .run import choose, current, refusal
from .unknown import Unknown

#: A field of a template that asks for a key or an attribute.
_LOOKUP = re.compile(r"%\(|\{[^{}:!]*[.\[]")


class Text(Unknown):
    """Text that the copy does not know. It may grow and be padded."""

    __slots__ = ("_number",)

    def __init__(self) -> None:
        #: The location that `str` has made it from, if it is no more than that.
        self._number: Any = None
        super().__init__("the rule looks at text that was made from a location or an object")
        # Making the real text might have run the user's own code.
        current.run.is_delicate = True

    def __add__(self, *_: object) -> Text:
        return Text()

    __radd__ = __mul__ = __rmul__ = ljust = rjust = center = strip = rstrip = __add__


def writing(function: Callable[..., Any]) -> Callable[..., Any]:
    """Makes the stand-in for a function that gives text."""

    def stand_in(*arguments: Any, **named: Any) -> Any:
        try:
            plain, values = thawed(arguments), thawed(list(named.values()))
        except NotPlain:
            return Text()
        return function(*plain, **dict(zip(named, values, strict=True)))

    return stand_in


def filled_in(template: str, function: Callable[..., Any]) -> Callable[..., Any]:
    """Makes the stand-in for `format` or `%` on a template. A field that looks something up might change it."""
    if _LOOKUP.search(template):
        return lambda *arguments, **named: _plainly(writing(function)(*arguments, **named))
    return writing(function)


def _plainly(text: Any) -> Any:
    if type(text) is Text:
        raise refusal("a template looks something up in a value that is not plain")
    return text


def joined(separator: str, parts: Iterable[Any]) -> Any:
    """Does what `str.join` does."""
    parts = list(parts)
    return Text() if any(type(part) is Text for part in parts) else separator.join(parts)


def nothing(*arguments: object, **_: object) -> None:
    """Stands in for a function that only tells the user something. The untouched function does tell it."""
    is_template = any(isinstance(each, str) and "%(" in each for each in arguments)
    may_be_one = Text in map(type, arguments) and any(issubclass(type(each), Mapping) for each in arguments)
    if len(arguments) > 1 and (is_template or may_be_one):
        raise refusal("a template looks something up in a value that is not plain")
    current.run.is_delicate = True


class Moment(Text):
    """A reading of a clock. It may be computed with and shown, and not looked at."""

    __slots__ = ()

    def __add__(self, *_: object) -> Moment:
        return Moment()

    __radd__ = __sub__ = __rsub__ = __mul__ = __rmul__ = __truediv__ = __round__ = __add__


class Sink:
    """Stands in for a logger, or for a file that is only written to."""

    __slots__ = ()

    def __init__(self, *_: object, **__: object) -> None:
        pass

    def __enter__(self) -> Sink:
        return self

    def __exit__(self, *_: object) -> None:
        pass

    def write(self, _: object) -> Unknown:
        return Unknown("the rule looks at how much it has written")

    def isEnabledFor(self, _: object) -> bool:
        return choose(2, "whether a logger is enabled") == 1

    def __eq__(self, _: object) -> bool:
        raise refusal("a file or a logger is compared")

    debug = info = warning = error = critical = exception = log = setLevel = flush = close = staticmethod(nothing)


def print_(*_: object, file: object = None, **__: object) -> None:
    """Stands in for `print`."""
    if not (file is None or isinstance(file, Sink | Unknown)):
        raise refusal("the rule prints to an object of its own")
    nothing()


def open_(file: object, mode: str = "r", *_: object, **__: object) -> Sink:
    """Stands in for `open`."""
    if mode not in ("w", "a", "wt", "at"):
        raise refusal("the rule reads a file")
    return Sink()
