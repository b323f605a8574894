"""The `exactgeo` command."""
