"""Output files, written whole or not at all."""

from __future__ import annotations

import os
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

from exactgeo.errors import InputError

PathLike = str | os.PathLike[str]


@contextmanager
def write_whole(path: PathLike) -> Iterator[BinaryIO]:
    """A binary file that takes the place of `path` only if the block ends without an exception."""
    with _explained(path):
        if _is_stream(path):
            with open(path, "wb") as file:
                yield file
            return
        target = Path(os.path.realpath(path))  # a link keeps pointing at the new content
        draft = _draft_beside(target)
        try:
            with open(draft, "xb") as file:
                if target.exists():
                    shutil.copymode(target, draft)
                yield file
            os.replace(draft, target)
        finally:
            draft.unlink(missing_ok=True)


def check_writable(path: PathLike) -> None:
    """Raise now the InputError that `write_whole` would raise after a long run."""
    with _explained(path):
        if not _is_stream(path):
            draft = _draft_beside(Path(os.path.realpath(path)))
            draft.touch(exist_ok=False)
            draft.unlink()


def _is_stream(path: PathLike) -> bool:
    """Pipes and devices are written in place: renaming over one would destroy it."""
    return os.path.exists(path) and not os.path.isfile(path) and not os.path.isdir(path)


def _draft_beside(target: Path) -> Path:
    """An unused name in the same folder, because only a rename within one file system is atomic."""
    if target.is_dir():
        raise OSError("it is a folder")
    if not target.parent.is_dir():
        raise OSError(f"there is no folder {target.parent}")
    if target.exists() and not os.access(target, os.W_OK):
        raise OSError("it is read-only")
    return target.with_name(f".exactgeo-{os.urandom(8).hex()}.part")


@contextmanager
def _explained(path: PathLike) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(f"{os.fspath(path)}: cannot be written: {error.strerror or error}.") from error
