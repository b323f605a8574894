"""Plans that are given rather than searched for: who buys, and how to write them briefly."""
