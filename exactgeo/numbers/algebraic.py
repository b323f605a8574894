"""Real algebraic numbers, exact under arithmetic and comparison."""

from __future__ import annotations

import math
import numbers
from collections.abc import Iterable
from decimal import Decimal
from typing import Any, SupportsFloat, overload

from gmpy2 import mpq

from exactgeo.errors import InputError
from exactgeo.numbers import arithmetic, decimals, display, json_form
from exactgeo.numbers.bracket import clear_denominators
from exactgeo.numbers.field import Poly
from exactgeo.numbers.isolation import START_BITS
from exactgeo.numbers.parse import to_rational
from exactgeo.numbers.root import Root

Coefficients = Iterable[SupportsFloat | str]  # rationals, constant term first

_X = Poly([0, 1])


class RealAlgebraic:
    """A real root of a polynomial with integer coefficients. Immutable, hashable and exact.

    It mixes with int, Fraction, Decimal and mpq. A float means its shortest decimal.

    >>> golden = (1 + sqrt(5)) / 2
    >>> golden**2 == golden + 1
    True
    >>> print(golden, golden.polynomial, f"{golden:.3f}")
    (1 + √5)/2 (-1, -1, 1) 1.618
    """

    __slots__ = ("_root",)
    _root: Root

    def __init__(self, value: SupportsFloat | str = 0) -> None:
        self._root = value._root if isinstance(value, RealAlgebraic) else Root.of(to_rational(value))

    @property
    def polynomial(self) -> tuple[int, ...]:
        """The minimal polynomial, constant term first, with a positive leading coefficient."""
        return self._root.polynomial

    @property
    def degree(self) -> int:
        return len(self._root.polynomial) - 1

    @property
    def interval(self) -> tuple[mpq, mpq]:
        """A closed interval that holds no other root of the polynomial. It depends on the value alone."""
        return self._root.canonical_interval()

    def enclosure(self, bits: int) -> tuple[mpq, mpq]:
        """Rational bounds of relative width at most 2 ** -bits. They depend on the value alone."""
        return self._root.enclosure(max(bits, 0))

    def as_rational(self) -> mpq | None:
        return self._root.rational

    def sign(self) -> int:
        return self._root.sign_of(_X)

    def sign_of(self, coefficients: Coefficients) -> int:
        """The sign, -1, 0 or 1, that a polynomial has at this number."""
        return self._root.sign_of(_poly(coefficients))

    def evaluate(self, coefficients: Coefficients) -> RealAlgebraic:
        """The value that a polynomial has at this number."""
        return _number(arithmetic.evaluate(self._root, _poly(coefficients)))

    def decimal(self, digits: int = json_form.DIGITS) -> str:
        """Correctly rounded to that many significant digits; fewer only if they are exact."""
        return decimals.significant(self._root, digits)

    def to_sympy(self) -> Any:
        """A Rational, a radical or a CRootOf."""
        return display.as_sympy(self._root)

    def to_json(self) -> dict[str, Any]:
        return json_form.write(self._root)

    @staticmethod
    def from_json(number: object) -> RealAlgebraic:
        """The inverse of `to_json`. Raises InputError unless the parts agree on one number."""
        return _number(json_form.read(number))

    def __add__(self, other: SupportsFloat) -> RealAlgebraic:
        root = _operand(other)
        return NotImplemented if root is None else _number(arithmetic.add(self._root, root))

    def __mul__(self, other: SupportsFloat) -> RealAlgebraic:
        root = _operand(other)
        return NotImplemented if root is None else _number(arithmetic.multiply(self._root, root))

    __radd__ = __add__
    __rmul__ = __mul__

    def __sub__(self, other: SupportsFloat) -> RealAlgebraic:
        root = _operand(other)
        return NotImplemented if root is None else self + -_number(root)

    def __rsub__(self, other: SupportsFloat) -> RealAlgebraic:
        return (-self).__add__(other)

    def __truediv__(self, other: SupportsFloat) -> RealAlgebraic:
        root = _operand(other)
        return NotImplemented if root is None else self * _number(arithmetic.invert(root))

    def __rtruediv__(self, other: SupportsFloat) -> RealAlgebraic:
        return _number(arithmetic.invert(self._root)).__mul__(other)

    def __pow__(self, exponent: SupportsFloat) -> RealAlgebraic:
        """Any rational power. A fractional one needs a base that is not negative."""
        if _operand(exponent) is None:
            return NotImplemented
        above, below = map(int, to_rational(exponent).as_integer_ratio())
        if below > 1 and self.sign() < 0:
            raise InputError(f"cannot take a root of the negative number {self.decimal(12)}")
        return _number(arithmetic.nth_root(arithmetic.power(self._root, above), below))

    def __neg__(self) -> RealAlgebraic:
        return self * -1

    def __pos__(self) -> RealAlgebraic:
        return self

    def __abs__(self) -> RealAlgebraic:
        return -self if self.sign() < 0 else self

    def _compare(self, other: object) -> float | None:
        """The sign of self - other: NaN beside NaN, and None beside what is no number."""
        if isinstance(other, float) and not math.isfinite(other):
            return -other
        root = _operand(other)
        return None if root is None else self._root.compare(root)

    def __eq__(self, other: object) -> bool:
        if isinstance(other, RealAlgebraic):
            return self._root.equals(other._root)
        return NotImplemented if (order := self._compare(other)) is None else order == 0

    def __lt__(self, other: SupportsFloat) -> bool:
        return NotImplemented if (order := self._compare(other)) is None else order < 0

    def __le__(self, other: SupportsFloat) -> bool:
        return NotImplemented if (order := self._compare(other)) is None else order <= 0

    def __gt__(self, other: SupportsFloat) -> bool:
        return NotImplemented if (order := self._compare(other)) is None else order > 0

    def __ge__(self, other: SupportsFloat) -> bool:
        return NotImplemented if (order := self._compare(other)) is None else order >= 0

    def __hash__(self) -> int:
        return hash(self.polynomial if self._root.rational is None else self._root.rational)

    def __bool__(self) -> bool:
        return self._root.rational != 0

    def __float__(self) -> float:
        # Python rounds a quotient of integers correctly, subnormal results included.
        return self._root.rounded(lambda value: int(value.numerator) / int(value.denominator))

    def __floor__(self) -> int:
        return int(self._root.rounded(math.floor))

    def __ceil__(self) -> int:
        return int(self._root.rounded(math.ceil))

    def __trunc__(self) -> int:
        return int(self._root.rounded(math.trunc))

    __int__ = __trunc__

    @overload
    def __round__(self, places: None = None) -> int: ...
    @overload
    def __round__(self, places: int) -> RealAlgebraic: ...
    def __round__(self, places: int | None = None) -> int | RealAlgebraic:
        if places is None:
            return int(self._root.rounded(round))
        unit = mpq(10) ** -places
        return RealAlgebraic(round(self / unit) * unit)

    def __reduce__(self) -> tuple[Any, ...]:
        return _restore, (self.polynomial, self._root.bracket)

    def __str__(self) -> str:
        return display.as_text(self._root)

    def __repr__(self) -> str:
        return f"RealAlgebraic({self}{f' ≈ {self.decimal(12)}' if self.degree == 2 else ''})"

    def __format__(self, spec: str) -> str:
        return decimals.formatted(self._root, spec) if spec else str(self)

    def _repr_latex_(self) -> str:
        return f"${display.as_latex(self._root)}$"


def sqrt(value: SupportsFloat | str) -> RealAlgebraic:
    """The exact square root.

    >>> sqrt(2) + sqrt(3) == sqrt(5 + 2 * sqrt(6))
    True
    """
    number = RealAlgebraic(value)
    if number.sign() < 0:
        raise InputError(f"cannot take the square root of the negative number {number.decimal(12)}")
    return _number(arithmetic.nth_root(number._root, 2))


def real_roots(coefficients: Coefficients) -> list[RealAlgebraic]:
    """The distinct real roots, ascending. Coefficients are rational, the constant term first.

    >>> [str(root) for root in real_roots([-2, 0, 1])]
    ['-√2', '√2']
    """
    if not (poly := _poly(coefficients)):
        raise InputError("every number is a root of the zero polynomial")
    roots = Root.all_of(clear_denominators(poly.coefficients)[0])
    for root in roots:
        root.narrowed(START_BITS)
    return sorted(map(_number, roots))


def _number(root: Root) -> RealAlgebraic:
    number = object.__new__(RealAlgebraic)
    number._root = root
    return number


def _restore(*parts: Any) -> RealAlgebraic:
    return _number(Root(*parts))


def _operand(value: object) -> Root | None:
    if isinstance(value, RealAlgebraic):
        return value._root
    if isinstance(value, mpq | int):
        return Root.of(mpq(value))
    return Root.of(to_rational(value)) if isinstance(value, numbers.Real | Decimal) else None


def _poly(coefficients: Coefficients) -> Poly:
    if isinstance(coefficients, Poly):
        return coefficients
    if isinstance(coefficients, str) or not isinstance(coefficients, Iterable):
        raise InputError("a polynomial is a list of coefficients, the constant term first")
    return Poly(map(to_rational, coefficients))
