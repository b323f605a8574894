"""Pictures, with matplotlib. They are drawn in floats and decide nothing."""
