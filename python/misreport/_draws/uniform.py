"""A uniform draw, which is never given a value. Each comparison splits the paths by where it may lie."""

from __future__ import annotations

import math
import numbers
import operator
from collections.abc import Callable
from fractions import Fraction
from typing import Any, NoReturn

from .._engine import Number, as_report, own_float
from .replay import Cell, present, undrawable

#: In floats, a part of a cell that is shorter than this comes of rounding.
_SLIVER = 1e-14

_MEETING = "two uniform draws meet, which cannot be made exact; draw with choices or shuffle, or return the outcomes"


def exact(value: Any) -> Any:
    """Gives a number in a form whose quotients and comparisons do not round, unless it is a real float."""
    if type(value) is Number:
        return value if own_float(value) is None else as_report(value)
    if type(value) is Uniform:
        raise undrawable(_MEETING)
    value = value.item() if hasattr(type(value), "dtype") else value
    return Fraction(value) if isinstance(value, int) else value


def _is_number(value: object) -> bool:
    return type(value) is Number or isinstance(value, numbers.Real)


def between(low: Any, high: Any) -> Any:
    """Draws uniformly between two numbers."""
    low = exact(low)
    return on_cell(present().new_cell(), low, exact(high) - low)


def on_cell(cell: Cell, offset: Any, slope: Any) -> Any:
    """Gives `offset + slope * u`, which is a plain number if the slope is 0."""
    return Uniform(cell, offset, slope) if slope != 0 else offset


def _comparison(relation: Callable[[Any, Any], Any]) -> Callable[[Uniform, Any], Any]:
    def compare(self: Uniform, other: Any) -> Any:
        if isinstance(other, float) and math.isinf(other):
            return relation(0, other)
        if type(other) is Uniform and other._cell is not self._cell:
            return relation(1, 0) if _is_equality(relation) else relation(_order_apart(self, other), 0)
        difference = self.__sub__(other)
        if type(difference) is not Uniform:
            return difference if difference is NotImplemented else relation(difference, 0)
        # A tie has the chance 0.
        return relation(1 if _is_equality(relation) or not difference._is_negative() else -1, 0)

    return compare


def _is_equality(relation: object) -> bool:
    return relation in (operator.eq, operator.ne)


def _order_apart(one: Uniform, other: Uniform) -> int:
    """Compares two draws whose ranges do not overlap."""
    (low, high), (other_low, other_high) = sorted(ends(one)), sorted(ends(other))
    if high <= other_low or other_high <= low:
        return -1 if low < other_low else 1
    raise undrawable(_MEETING)


class Uniform:
    """The number `offset + slope * u`, where u is uniform in its cell, and the slope is not 0."""

    __slots__ = ("_cell", "_offset", "_slope")

    def __init__(self, cell: Cell, offset: Any, slope: Any) -> None:
        self._cell, self._offset, self._slope = cell, offset, slope

    def _is_negative(self) -> bool:
        cell, root = self._cell, -self._offset / self._slope
        if isinstance(root, float) and min(root - cell.low, cell.high - root) < _SLIVER:
            is_below_root = root > (cell.low + cell.high) / 2
        elif root <= cell.low or root >= cell.high:
            is_below_root = root > cell.low
        else:
            # The cell's length carries the chance.
            is_below_root = present().pick("split", lambda: ((True, False), [1]))
            cell.low, cell.high = (cell.low, root) if is_below_root else (root, cell.high)
        return bool(is_below_root == (self._slope > 0))

    def __add__(self, other: Any) -> Any:
        if type(other) is Uniform and other._cell is self._cell:
            return on_cell(self._cell, self._offset + other._offset, self._slope + other._slope)
        if type(other) is Uniform or _is_number(other):
            return Uniform(self._cell, self._offset + exact(other), self._slope)
        return NotImplemented

    def __sub__(self, other: Any) -> Any:
        if type(other) is Uniform:
            return self + -other
        return self + -exact(other) if _is_number(other) else NotImplemented

    def __rsub__(self, other: Any) -> Any:
        return (-self).__add__(other)

    def __mul__(self, other: Any) -> Any:
        if not (type(other) is Uniform or _is_number(other)):
            return NotImplemented
        if type(other) is Uniform and other._cell is self._cell:
            self._refuse()
        factor = exact(other)
        return on_cell(self._cell, self._offset * factor, self._slope * factor)

    def __truediv__(self, other: Any) -> Any:
        return self * (1 / exact(other)) if type(other) is Uniform or _is_number(other) else NotImplemented

    def __neg__(self) -> Uniform:
        return Uniform(self._cell, -self._offset, -self._slope)

    def __pos__(self) -> Uniform:
        return self

    def __abs__(self) -> Uniform:
        return -self if self._is_negative() else self

    def __floor__(self) -> int:
        first, last = sorted(ends(self))
        low, high = math.floor(first), math.ceil(last)
        present().expect(high - low)
        while high - low > 1:
            middle = (low + high) // 2
            low, high = (low, middle) if self < middle else (middle, high)
        return int(low)

    def __ceil__(self) -> int:
        return math.floor(self) + 1

    def __trunc__(self) -> int:
        return math.ceil(self) if self._is_negative() else math.floor(self)

    def __round__(self, digits: int | None = None) -> Any:
        step = Fraction(10) ** -(digits or 0)
        steps = math.floor(self / step + Fraction(1, 2))
        return steps if digits is None else steps * step

    def __floordiv__(self, other: Any) -> Any:
        return Fraction(math.floor(self / other))

    def __mod__(self, other: Any) -> Any:
        return self - self // other * exact(other)

    def __bool__(self) -> bool:
        return True

    def __hash__(self) -> int:
        return 0

    def __deepcopy__(self, _: object) -> Uniform:
        return self

    def __format__(self, _: str) -> str:
        return "<a uniform draw>"

    def _refuse(self, *_: object) -> NoReturn:
        raise undrawable("a uniform draw can only be shifted, scaled, compared, rounded or returned as a facility")

    __radd__, __rmul__, __int__, __copy__, item = __add__, __mul__, __trunc__, __pos__, __pos__
    __float__ = __pow__ = __rpow__ = __rtruediv__ = __rfloordiv__ = __rmod__ = _refuse
    # NumPy looks for methods of these names on an object.
    sqrt = exp = log = log1p = _refuse
    __lt__, __le__ = _comparison(operator.lt), _comparison(operator.le)
    __gt__, __ge__ = _comparison(operator.gt), _comparison(operator.ge)
    __eq__, __ne__ = _comparison(operator.eq), _comparison(operator.ne)


def ends(draw: Uniform) -> tuple[Any, Any]:
    """Gives its values at the two ends of its cell."""
    return draw._offset + draw._slope * draw._cell.low, draw._offset + draw._slope * draw._cell.high
