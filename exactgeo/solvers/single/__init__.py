"""One facility and a free price: branch and bound over boxes of (x, y, price)."""
