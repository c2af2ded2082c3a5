"""Exact stand-ins for the functions of `statistics`."""

from __future__ import annotations

import statistics
from collections.abc import Callable, Iterable
from fractions import Fraction
from typing import Any

from .._engine import Number
from .arithmetic import divide, to_float, vetted, with_own
from .collections import Counter
from .containers import members
from .run import refusal


def _listed(data: Iterable[Any], fewest: int = 1) -> list[Any]:
    values = list(members(data))
    if len(values) < fewest:
        raise statistics.StatisticsError("too few data points")
    if not all(isinstance(value, Number | int | Fraction) for value in values):
        raise refusal("statistics is given something that is no finite number")
    return values


def _averaging(function: Callable[..., Any], exact: Callable[[list[Any]], Any], fewest: int = 1) -> Callable[..., Any]:
    """Makes a stand-in that gives its result the type that `function` would."""

    def stand_in(data: Iterable[Any]) -> Any:
        values = _listed(data, fewest)
        if any(type(value) is Number for value in values):
            return with_own(exact(values), function, values)
        # Of integers, the result is an integer or a float.
        result = function(values)
        return to_float(exact([*map(Fraction, values)])) if isinstance(result, float) else result

    return stand_in


def mean(values: list[Any]) -> Any:
    """Gives the mean of some numbers."""
    return divide(sum(values), len(values))


def squared_deviations(values: list[Any]) -> Any:
    """Adds up the squares of the numbers' distances from their mean."""
    middle = mean(values)
    return sum((value - middle) * (value - middle) for value in values)


def _float_mean(data: Iterable[Any], weights: Iterable[Any] | None = None) -> Any:
    if weights is None:
        values = _listed(data)
        return with_own(mean([*map(to_float, values)]), statistics.fmean, values)
    values, shares = _listed(list(data)), _listed(list(weights))
    if len(values) != len(shares) or sum(shares) == 0:
        raise statistics.StatisticsError("the weights do not fit the data")
    result = sum(to_float(value) * share for value, share in zip(values, shares, strict=True)) / sum(shares)
    return with_own(result, statistics.fmean, values, shares)


def _median(data: Iterable[Any]) -> Any:
    values = sorted(_listed(data))
    middle = len(values) // 2
    return values[middle] if len(values) % 2 else divide(values[middle - 1] + values[middle], 2)


def _modes(data: Iterable[Any]) -> list[Any]:
    counts = Counter(iter(data))
    most = max(counts.values(), default=0)
    return [value for value, count in counts.items() if count == most]


def _mode(data: Iterable[Any]) -> Any:
    for mode in _modes(data):
        return mode
    raise statistics.StatisticsError("no mode for empty data")


def _quantiles(data: Iterable[Any], **options: Any) -> list[Any]:
    # The library's own code needs only arithmetic.
    return [*map(vetted, statistics.quantiles(_listed(data, 0), **options))]


#: The functions of `statistics` that have a stand-in.
STATISTICS: dict[str, Callable[..., Any]] = {
    "mean": _averaging(statistics.mean, mean),
    "variance": _averaging(statistics.variance, lambda values: squared_deviations(values) / (len(values) - 1), 2),
    "pvariance": _averaging(statistics.pvariance, lambda values: squared_deviations(values) / len(values)),
    "fmean": _float_mean,
    "median": _median,
    "median_low": lambda data: statistics.median_low(_listed(data)),
    "median_high": lambda data: statistics.median_high(_listed(data)),
    "mode": _mode,
    "multimode": _modes,
    "quantiles": _quantiles,
}
