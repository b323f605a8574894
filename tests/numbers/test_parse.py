from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest
from gmpy2 import mpq, mpz

from exactgeo.errors import InputError
from exactgeo.numbers.algebraic import sqrt
from exactgeo.numbers.parse import MAX_DIGITS, MAX_EXPONENT, parse_rational, to_rational


@pytest.mark.parametrize(
    "text",
    ["0.1", "+1", "-.5", "5.", "007", "1/3", "-6/04", " 2E+3 ", "1e-200", "7" * 250, "1/1" + "0" * 200],
)
def test_text_has_its_exact_value(text):
    assert parse_rational(text) == Fraction(text)


@pytest.mark.parametrize(
    "text", ["", ".", "-", "1 2", "1e5x", "1.5e2.7", "1.5e", "_1", "1_000", "0x10", "1/2/3", "1/-2", "٣"]
)
def test_junk_is_refused(text):
    with pytest.raises(InputError, match="is not a number"):
        parse_rational(text)


@pytest.mark.parametrize(
    ("value", "cause"),
    [
        ("1e99999999999", "exponent"),
        ("1e-" + "9" * 5000, "exponent"),
        (f"1e{MAX_EXPONENT + 1}", "exponent"),
        (Decimal("1e99999999999"), "exponent"),
        ("1" * (MAX_DIGITS + 1), "digits"),
        ("1/" + "1" * (MAX_DIGITS + 1), "digits"),
        ("1/0", "zero"),
        (float("nan"), "finite"),
        (-np.inf, "finite"),
        (None, "not a number"),
        (True, "not a number"),
        (1j, "not a number"),
        (sqrt(2), "irrational"),
    ],
    ids=lambda value: str(value)[:16],
)
def test_refusals_name_the_cause_briefly(value, cause):
    with pytest.raises(InputError, match=cause) as error:
        to_rational(value)
    assert len(str(error.value)) < 120


def test_the_limits_themselves_pass():
    assert parse_rational("9" * MAX_DIGITS + f"e{MAX_EXPONENT}") == (10**MAX_DIGITS - 1) * 10**MAX_EXPONENT


def test_every_number_type_converts():
    tenths = [0.1, np.float64(0.1), np.float32(0.1), Decimal("0.1"), Fraction(1, 10), "0.1", sqrt("1/100")]
    assert {to_rational(value) for value in tenths} == {mpq(1, 10)}
    assert {to_rational(value) for value in (3, np.int64(3), np.uint8(3), mpz(3), 3.0)} == {3}
