"""Facility location and pricing in the plane, solved exactly."""
