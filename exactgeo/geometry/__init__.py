"""Exact predicates and constructions, and the compiled filters in front of them."""
