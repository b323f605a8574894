"""The exit codes of every command."""

from enum import IntEnum


class Exit(IntEnum):
    OK = 0
    DOES_NOT_HOLD = 1  # a certificate, a plan, or the wish to serve all
    BAD_INPUT = 2
    UNDECIDED = 3
    INTERRUPTED = 130
