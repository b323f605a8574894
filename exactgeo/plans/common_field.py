"""Several algebraic numbers, as polynomials in one.

A result lists its price and coordinates as separate numbers. Treated so, their degrees multiply in every
distance. Written in one field again, no quantity of a budget has more than twice its degree.
"""

from __future__ import annotations

import threading
from collections.abc import Sequence
from itertools import product
from typing import Any

from flint import acb_poly, ctx, fmpq, fmpq_mpoly, fmpq_mpoly_ctx, fmpz_poly
from gmpy2 import mpq

from exactgeo.numbers.algebraic import RealAlgebraic, real_roots, sqrt
from exactgeo.numbers.field import Poly, divide, reduce

MAX_DEGREE = 4

_RING = fmpq_mpoly_ctx.get(("value", "generator"), "lex")
_PRECISION = threading.Lock()  # flint has one working precision for all threads


def common_field(numbers: Sequence[RealAlgebraic]) -> tuple[RealAlgebraic, list[Poly]] | None:
    """A generator and each number as a polynomial in it. None if that takes more than MAX_DEGREE."""
    generator = max(numbers, key=lambda number: number.degree)
    if generator.degree > MAX_DEGREE:
        return None
    known: dict[RealAlgebraic, Poly] = {}
    for number in numbers:
        poly = known[number] if number in known else _express(number, generator)
        if poly is None:
            if not number.degree == generator.degree == 2:
                return None
            wider = common_field([generator + number, *numbers])  # two different square roots
            return wider and (wider[0], wider[1][1:])
        known[number] = poly
    return generator, [known[number] for number in numbers]


def minus_root(generator: RealAlgebraic, term: Poly, radicand: Poly) -> RealAlgebraic:
    """term - sqrt(radicand), both taken at the generator."""
    term, radicand = reduce(term, generator), reduce(radicand, generator)
    first, square = generator.evaluate(term), generator.evaluate(radicand)
    if first >= 0 and not reduce(term * term - radicand, generator):
        return RealAlgebraic(0)
    second = sqrt(square)
    if first.degree == 1 or second.degree == 1:
        return first - second
    relation = (_RING.gens()[0] - _in_generator(term)) ** 2 - _in_generator(radicand)
    norm = _in_generator(Poly(generator.polynomial)).resultant(relation, "generator")
    terms = {int(powers[0]): mpq(int(c.p), int(c.q)) for powers, c in norm.to_dict().items()}
    roots, bits = real_roots([terms.get(power, 0) for power in range(max(terms) + 1)]), 64
    while len(roots) > 1:
        (first_low, first_high), (second_low, second_high) = first.enclosure(bits), second.enclosure(bits)
        roots = [root for root in roots if first_low - second_high <= root <= first_high - second_low]
        bits *= 2
    return roots[0]


def _in_generator(poly: Poly) -> fmpq_mpoly:
    return _RING.from_dict({(0, k): fmpq(int(c.numerator), int(c.denominator)) for k, c in enumerate(poly)})


def _express(number: RealAlgebraic, generator: RealAlgebraic) -> Poly | None:
    if number.degree == 1:
        return Poly([number.as_rational()])
    if number == generator:
        return Poly([0, 1])
    if generator.degree % number.degree:
        return None
    slope = Poly([k * c for k, c in enumerate(generator.polynomial)][1:]) * number.polynomial[-1]
    proposals = (divide(numerator, slope, generator) for numerator in _numerators(number, generator))
    return next((poly for poly in proposals if generator.evaluate(poly) == number), None)


def _numerators(number: RealAlgebraic, generator: RealAlgebraic) -> list[Poly]:
    """Proposals for the polynomial N with N(t) = lead * number * f'(t), where f is t's minimal polynomial.

    If the number lies in the field, it sends each conjugate of t to one of its own conjugates. Interpolating
    that gives N, with integer coefficients. So try every pairing, and keep those that come out whole.
    """
    own: Any = fmpz_poly(list(number.polynomial))  # flint's stubs leave out the roots' multiplicities
    minimal: Any = fmpz_poly(list(generator.polynomial))
    bits = 2 * own.height_bits() + (generator.degree + 1) * minimal.height_bits() + 128
    with _PRECISION, ctx.workprec(bits):
        images = [root * number.polynomial[-1] for root, _ in own.complex_roots()]
        cofactors = [acb_poly(minimal) // acb_poly([-root, 1]) for root, _ in minimal.complex_roots()]
        choices = [[cofactor * image for image in images] for cofactor in cofactors]
        sums = (sum(pairing, acb_poly()).unique_fmpz_poly() for pairing in product(*choices))
        return [Poly(map(int, whole.coeffs())) for whole in sums if whole is not None]
