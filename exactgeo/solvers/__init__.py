"""The fast exact solvers."""
