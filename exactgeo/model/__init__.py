"""Plain immutable data that the other layers pass around."""
