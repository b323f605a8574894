"""Judging a plan from anywhere: what it earns, whom it loses, and whether its claims hold."""
