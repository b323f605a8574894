"""Mill pricing: a price for each facility. docs/mill-pricing.md has the proofs."""
