"""The forms in which a rule takes its reports and returns its lottery."""

from __future__ import annotations

import inspect
import itertools
import sys
from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import Any

from ._draws.segments import Outcomes as Outcomes
from ._engine import Number
from ._errors import InputError, suggestion
from ._world.containers import members

LOTTERY_FORMS = (
    "a list of (probability, facilities) pairs, a dict from facilities to probability, or just the facilities"
)


class Malformed(Exception):
    """The rule has returned something that is no lottery."""


def _parameters(function: Callable[..., Any]) -> list[inspect.Parameter] | None:
    # From Python 3.14 on, an annotation is evaluated only now, and may name something that was never imported.
    unevaluated = {"annotation_format": _text_format()} if sys.version_info >= (3, 14) else {}
    try:
        return [*inspect.signature(function, **unevaluated).parameters.values()]
    except (TypeError, ValueError):
        return None


def check_params(function: Callable[..., Any], name: str, given: Iterable[str]) -> None:
    """Refuses the name of a parameter that the rule does not have."""
    parameters = _parameters(function)
    if parameters is None or any(each.kind is each.VAR_KEYWORD for each in parameters):
        return
    names = [each.name for each in parameters]
    further = names[3 if names[1:3] == ["counts", "k"] else 2 :]
    for unknown in (each for each in given if each not in further):
        hint = suggestion(unknown, further) if further else "it takes nothing but the reports and k"
        raise InputError(f"{name} has no parameter {unknown!r}; {hint}")


def takes_counts(function: Callable[..., Any], name: str) -> bool:
    """Says whether a rule is written as `(sites, counts, k)`, and not as `(x, k)`."""
    parameters = _parameters(function)
    if parameters is None:
        return False
    positional = [each for each in parameters if each.kind in (each.POSITIONAL_ONLY, each.POSITIONAL_OR_KEYWORD)]
    names = [each.name for each in positional]
    required = sum(each.default is each.empty for each in positional)
    has_counts = names[1:3] == ["counts", "k"] or (required >= 3 and names[1] != "k")
    further = [*positional[3 if has_counts else 2 :], *(each for each in parameters if each.kind is each.KEYWORD_ONLY)]
    for missing in (each.name for each in further if each.default is each.empty):
        raise InputError(
            f"{name} must take (x, k) or (sites, counts, k), but its parameter {missing!r} has no value; "
            f"give it one with params={{{missing!r}: ...}} or --param {missing}=..., or give it a default"
        )
    if len(positional) < 2 and not any(each.kind is each.VAR_POSITIONAL for each in parameters):
        raise InputError(f"{name} must take (x, k) or (sites, counts, k)")
    return has_counts


def _text_format() -> Any:
    return __import__("annotationlib").Format.STRING


def _is_collection(value: object) -> bool:
    kind = type(value)
    if kind is list or kind is tuple:
        return True
    return kind is not Number and kind is not str and isinstance(value, Iterable) and getattr(value, "ndim", 1) != 0


def _facilities(value: Any) -> list[Any]:
    if _is_collection(value):
        return list(members(value))
    return [value[()] if getattr(type(value), "ndim", None) is not None and value.ndim == 0 else value]


def outcomes_of(returned: Any) -> Outcomes:
    """Brings each form of a lottery into one."""
    if isinstance(returned, Mapping):
        return [(chance, _facilities(facilities)) for facilities, chance in returned.items()]
    items = _facilities(returned)
    if not (items and _is_collection(items[0])):
        is_one_pair = len(items) == 2 and _is_collection(items[1])
        return [(items[0], _facilities(items[1]))] if is_one_pair else [(1, items)]
    pairs = [item if type(item) is tuple else list(item) if _is_collection(item) else [item] for item in items]
    if set(map(len, pairs)) != {2}:
        raise Malformed(f"the rule must return {LOTTERY_FORMS}")
    return [(chance, at if type(at) is list else _facilities(at)) for chance, at in pairs]


def numbers_in(outcomes: Outcomes) -> Iterator[Any]:
    """Yields all the probabilities and facilities of a lottery."""
    return itertools.chain.from_iterable((chance, *facilities) for chance, facilities in outcomes)


def mapped(function: Callable[[Any], Any], outcomes: Outcomes) -> Outcomes:
    """Applies a function to each of them."""
    return [(function(chance), [*map(function, facilities)]) for chance, facilities in outcomes]
