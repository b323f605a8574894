"""Getting a market in. Every format becomes a Table, and one path turns a Table into customers."""

from exactgeo.io.read.existing import read_existing

__all__ = ["read_existing"]
