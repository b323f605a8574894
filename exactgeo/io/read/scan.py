"""Plain decimals, read many at a time in integer arithmetic."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from exactgeo.io.read.texts import Texts

MOST_DIGITS = 18  # 10**18 < 2**62

_BLOCK = 1 << 15  # rows whose work arrays stay in the cache
_ZERO, _MINUS, _POINT, _COMMA = b"0-.,"


class Scan(NamedTuple):
    """Where `plain`, a text is an optional minus and digits, with at most one point or comma among them."""

    plain: NDArray[np.bool_]
    mantissas: NDArray[np.int64]  # the signed digits, or 0 where not plain
    places: NDArray[np.uint8]  # how many digits follow the mark
    marks: NDArray[np.uint8]  # the byte of the mark, or 0


def scan(texts: Texts) -> Scan:
    count = len(texts)
    whole = Scan(np.empty(count, bool), np.empty(count, np.int64), *np.empty((2, count), np.uint8))
    for first in range(0, count, _BLOCK):
        rows = slice(first, first + _BLOCK)
        block = _scan_block(texts.take(rows), trimmed=False)
        if not block.plain.all():
            block = _scan_block(texts.take(rows), trimmed=True)
        whole.plain[rows], whole.mantissas[rows], whole.places[rows], whole.marks[rows] = block
    return whole


def _scan_block(texts: Texts, trimmed: bool) -> Scan:
    starts, full_lengths = texts.spans(trimmed)
    width = min(max(int(full_lengths.max()), 1), MOST_DIGITS + 2)
    lengths = np.minimum(full_lengths, width + 1).astype(np.uint8)
    offsets = np.arange(width, dtype=np.uint8)[:, None]

    # One row for each offset and one column for each text, zero past its end.
    chars = np.ascontiguousarray(texts.windows(starts, 8 * -(-width // 8))[:, :width].T)
    chars = chars * (offsets < lengths)
    digits = chars - np.uint8(_ZERO)
    is_digit = (digits < 10).view(np.uint8)
    is_mark = ((chars == _POINT) | (chars == _COMMA)).view(np.uint8)
    negative = chars[0] == _MINUS

    digit_count, mark_count = _count(is_digit), _count(is_mark)
    plain = (digit_count + mark_count + negative == lengths) & (mark_count <= 1)
    plain &= (digit_count >= 1) & (digit_count <= MOST_DIGITS)

    mantissas = _horner(digits * is_digit, is_digit * np.uint8(9) + np.uint8(1), width)
    signs = plain.view(np.int8) * (1 - 2 * negative.view(np.int8))
    places = _count(is_mark * (lengths - offsets - np.uint8(1))) * plain
    return Scan(plain, mantissas * signs, places, _count(is_mark * chars) * plain)


def _count(rows: NDArray[np.uint8]) -> NDArray[np.uint8]:
    return rows.sum(axis=0, dtype=np.uint8)


def _horner(digits: NDArray[np.uint8], bases: NDArray[np.uint8], width: int) -> NDArray[np.int64]:
    """The value of each column of digits. A byte that is no digit has base 1 and digit 0."""
    values = digits[0].astype(np.int32 if width <= 9 else np.int64)
    for digit, base in zip(digits[1:], bases[1:], strict=True):
        values *= base
        values += digit
    return values.astype(np.int64, copy=False)
