"""The functions and classes that `import exactgeo` offers."""
