"""Customers on one line, where discs are intervals. docs/line.md has the method."""
