"""Where ports lie, and the sea lanes between them."""
