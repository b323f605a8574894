"""A column of texts that stays in the bytes of its file."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

Positions = NDArray[np.signedinteger[Any]]

WINDOW = 24  # this many bytes can be read from the start of any text
PADDING = b"\0" * WINDOW

_SPACE, _QUOTE = b' "'
_MOST_BLANKS = 32  # longer padding is stripped text by text


class Texts:
    """Text j is the UTF-8 strictly between positions `before[j]` and `after[j]` of `data`.

    `data` ends in PADDING. If `quoted`, a text may stand in quotes, as in CSV.
    """

    def __init__(self, data: bytes, before: Positions, after: Positions, quoted: bool = False) -> None:
        self.data, self.before, self.after, self.quoted = data, before, after, quoted
        self.bytes = np.frombuffer(data, np.uint8)

    @classmethod
    def of(cls, texts: Sequence[str]) -> Texts:
        joined = "\n".join(["", *texts, ""])
        sized = texts if joined.isascii() else [text.encode(errors="replace") for text in texts]
        edges = np.zeros(len(texts) + 1, np.int64)
        np.cumsum(np.fromiter(map(len, sized), np.int64, len(texts)) + 1, out=edges[1:])
        return cls(joined.encode(errors="replace") + PADDING, edges[:-1], edges[1:])

    def __len__(self) -> int:
        return len(self.after)

    def __getitem__(self, row: int) -> str:
        text = self.data[self.before.item(row) + 1 : self.after.item(row)].decode()
        return text[1:-1].replace('""', '"') if self.quoted and text.startswith('"') else text

    def take(self, rows: Positions | slice) -> Texts:
        return Texts(self.data, self.before[rows], self.after[rows], self.quoted)

    def spans(self, trimmed: bool = False) -> tuple[Positions, Positions]:
        """Where each text starts and how long it is, without its quotes and, if asked, its outer blanks."""
        starts = np.add(self.before, 1, dtype=np.intp)
        lengths = self.after - starts
        if self.quoted:
            inside = self.bytes[starts] == _QUOTE
            starts += inside
            lengths -= 2 * inside
        for _ in range(_MOST_BLANKS if trimmed else 0):
            leading = (self.bytes[starts] == _SPACE) & (lengths > 0)
            starts += leading
            lengths -= leading
            trailing = (self.bytes[starts + lengths - 1] == _SPACE) & (lengths > 0)
            lengths -= trailing
            if not (leading.any() or trailing.any()):
                break
        return starts, lengths

    def windows(self, starts: Positions, width: int) -> NDArray[np.uint8]:
        """One row of `width` bytes for each start."""
        sliding: NDArray[Any] = np.ndarray(len(self.data) - width + 1, f"V{width}", self.data, strides=(1,))
        return sliding[starts].view(np.uint8).reshape(len(starts), width)

    def tolist(self) -> list[str]:
        """All the texts. They are gathered, decoded and split in blocks, which beats slicing each."""
        texts: list[str] = []
        for first in range(0, len(self), 1 << 14):
            block = self.take(slice(first, first + (1 << 14)))
            starts, lengths = block.spans()
            ends = np.cumsum(lengths + 1)
            gathered = self.bytes[np.repeat(starts + lengths + 1 - ends, lengths + 1) + np.arange(ends[-1])]
            gathered[ends - 1] = 0
            joined = gathered.tobytes().decode()
            pieces = (joined.replace('""', '"') if self.quoted else joined).split("\0")[:-1]
            texts += pieces if len(pieces) == len(block) else [block[row] for row in range(len(block))]
        return texts
