"""Exact forms of a root for people: radicals up to degree 2, else a root of its polynomial.

Integers are written through gmpy2, since Python refuses to write one of more than 4,300 digits.
"""

import re
from typing import Any

from gmpy2 import gcd, is_square, isqrt, mpz, next_prime, remove

from exactgeo.numbers.decimals import significant
from exactgeo.numbers.root import Root

_TRIAL_DIVISION_LIMIT = 2_000  # a larger square may stay under the radical, which is still exact
_SUPERSCRIPTS = str.maketrans("0123456789", "⁰¹²³⁴⁵⁶⁷⁸⁹")


def as_text(root: Root) -> str:
    if root.rational is not None:
        return str(root.rational)
    if len(root.polynomial) > 3:
        powers = re.sub(r"\^\{(\d+)\}", lambda m: m[1].translate(_SUPERSCRIPTS), _polynomial(root))
        return f"root of {powers} near {_telling_decimal(root)}"
    whole, multiple, radicand, below = _radical(root)
    above = _sum([(whole, ""), (multiple, f"√{radicand}")])
    return above if below == 1 else f"({above})/{below}" if whole else f"{above}/{below}"


def as_latex(root: Root) -> str:
    if len(root.polynomial) > 3:
        return rf"\text{{root of }} {_polynomial(root)} \text{{ near }} {_telling_decimal(root)}"
    if root.rational is not None:
        above, below = str(root.rational.numerator), root.rational.denominator
    else:
        whole, multiple, radicand, below = _radical(root)
        above = _sum([(whole, ""), (multiple, rf"\sqrt{{{radicand}}}")])
    return above if below == 1 else rf"\frac{{{above}}}{{{below}}}"


def as_sympy(root: Root) -> Any:
    import sympy

    if root.rational is not None:
        return sympy.Rational(-root.polynomial[0], root.polynomial[1])
    if len(root.polynomial) > 3:
        return sympy.CRootOf(sympy.Poly(root.polynomial[::-1], sympy.Symbol("x")), root.index())
    whole, multiple, radicand, below = map(int, _radical(root))
    return (whole + multiple * sympy.sqrt(radicand)) / below


def _radical(root: Root) -> tuple[mpz, mpz, mpz, mpz]:
    """(whole, multiple, radicand, below) for (whole + multiple * √radicand) / below."""
    c, b, a = map(mpz, root.polynomial)
    multiple, radicand = _extract_squares(b * b - 4 * a * c)
    common = gcd(b, multiple, 2 * a)
    return -b // common, (multiple if root.index() else -multiple) // common, radicand, 2 * a // common


def _extract_squares(rest: mpz) -> tuple[mpz, mpz]:
    outside, inside, prime = mpz(1), mpz(1), mpz(2)
    while prime < _TRIAL_DIVISION_LIMIT and prime <= rest:
        rest, times = remove(rest, prime)
        outside *= prime ** (times // 2)
        inside *= prime ** (times % 2)
        prime = next_prime(prime)
    return (outside * isqrt(rest), inside) if is_square(rest) else (outside, inside * rest)


def _polynomial(root: Root) -> str:
    names = ["", "x", *(f"x^{{{k}}}" for k in range(2, len(root.polynomial)))]
    return _sum(list(zip(map(mpz, root.polynomial), names, strict=True))[::-1])


def _sum(terms: list[tuple[mpz, str]]) -> str:
    text = "".join(
        f" {'-' if factor < 0 else '+'} {'' if name and abs(factor) == 1 else abs(factor)}{name}"
        for factor, name in terms
        if factor
    )
    return text[3:] if text[1] == "+" else "-" + text[3:]


def _telling_decimal(root: Root) -> str:
    """With enough digits to tell it from the other roots of its polynomial."""
    others = [other for other in Root.all_of(root.polynomial) if not root.equals(other)]
    digits = 12
    while significant(root, digits) in [significant(other, digits) for other in others]:
        digits *= 2
    return significant(root, digits)
