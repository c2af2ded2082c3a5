"""Turns Python's values into the text that the engine reads."""

from __future__ import annotations

import numbers
import os
import warnings
from collections.abc import Callable, Iterable, Mapping
from datetime import timedelta
from decimal import Decimal
from fractions import Fraction
from typing import Any, NoReturn, TypeAlias

from ._engine import write_number
from ._errors import InputError, MisreportWarning, suggestion

#: A float is read as it prints, so 0.1 is 1/10.
Real: TypeAlias = int | Fraction | Decimal | str | float
#: The agents' locations, or a dict from location to count.
Profile: TypeAlias = Iterable[Real] | Mapping[Any, int]
#: A built-in name, or a function `rule(x, k)` or `rule(sites, counts, k)`.
Mechanism: TypeAlias = str | Callable[..., Any]
#: One number of agents, or the fewest and the most.
Agents: TypeAlias = int | tuple[int, int] | range | str
#: A rule's further arguments by their names: numbers, strings, or lists of them.
Params: TypeAlias = Mapping[str, Any]
#: "line", "circle", or the two ends of an interval.
Space: TypeAlias = str | tuple[Real, Real]
#: Seconds, or text such as "5m".
Time: TypeAlias = float | str | timedelta
Path: TypeAlias = str | os.PathLike[str]
#: No value has this type, so a type checker refuses a keyword that is not named. `keywords_of` does so at run time.
Unknown: TypeAlias = NoReturn


def number_text(value: object, name: str) -> str:
    """Writes a number exactly. The engine refuses text that is none."""
    if isinstance(value, numbers.Rational) and not isinstance(value, bool):
        return write_number(Fraction(int(value.numerator), int(value.denominator)))
    if isinstance(value, numbers.Real | Decimal | str) and not isinstance(value, bool):
        return str(value)
    raise InputError(f"{name}: {value!r} is not a number")


def profile_pairs(profile: Any, name: str) -> list[tuple[str, str]]:
    """Gives a profile's locations and counts."""
    if isinstance(profile, Mapping):
        return [(number_text(at, name), number_text(count, f"{name}: a count")) for at, count in profile.items()]
    if isinstance(profile, str | bytes) or not isinstance(profile, Iterable) or getattr(profile, "ndim", 1) != 1:
        raise InputError(
            f"{name} must be a sequence of locations, one column of a table, or a dict from location to count; "
            f"not this {type(profile).__name__}"
        )
    if hasattr(profile, "to_dict") and hasattr(profile, "index"):
        _vet_series(profile, name)
    # A NumPy float prints with its own precision, which iterating over a Series would lose.
    values = profile.to_numpy() if hasattr(profile, "to_numpy") else profile
    return [(number_text(at, f"{name}[{index}]"), "1") for index, at in enumerate(values)]


def _vet_series(series: Any, name: str) -> None:
    """Keeps the sizes of groups from being taken for locations without a word."""
    advice = "pass its .to_dict() to mean locations with their counts"
    index = series.index
    may_be_counts = series.dtype.kind in "iu" and index.dtype.kind in "iuf" and index.is_unique
    if series.name in ("count", "counts") or (may_be_counts and index.name is not None and index.name == series.name):
        raise InputError(f"{name} is a column of counts; {advice}")
    is_grouped = index.dtype.kind == "f" or (index.name is not None and index.is_monotonic_increasing)
    if may_be_counts and is_grouped and (series > 0).all():
        message = f"{name} is read as locations, but may be a column of counts; {advice}, or its .to_numpy() if not"
        warnings.warn(message, MisreportWarning, stacklevel=4)


def keywords_of(arguments: Mapping[str, Any]) -> dict[str, Any]:
    """Gives the settings among a function's `locals()`, and refuses a keyword that the function does not name."""
    named = [name for name in arguments if name != "unknown"]
    for keyword in arguments["unknown"]:
        # The engine has always taken this one under the flag's own name too.
        if f"{keyword}_" not in named:
            raise InputError(f'unknown keyword "{keyword}"; {suggestion(keyword, named)}')
    others = ("mechanism", "profile", "others", "finding", "rule", "path", "results")
    return {name: arguments[name] for name in named if name not in others} | dict(arguments["unknown"])


def keyword_texts(keywords: Mapping[str, Any]) -> dict[str, str]:
    """Writes each keyword as it would be typed after its flag. None leaves it at its default."""
    return {name.rstrip("_"): _flag_text(value, name) for name, value in keywords.items() if value is not None}


def _flag_text(value: Any, name: str) -> str:
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, os.PathLike):
        return os.fsdecode(value)
    if isinstance(value, timedelta):
        return str(value.total_seconds())
    if isinstance(value, range) and value.step == 1:
        return f"{value.start}..{value.stop - 1}"
    if isinstance(value, tuple | list) and len(value) == 2:
        return ("/" if name == "shard" else "..").join(number_text(end, name) for end in value)
    return number_text(value, name)
