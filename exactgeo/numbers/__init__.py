"""Exact numbers: parsing, real algebraic numbers and arithmetic in Q(p)."""
