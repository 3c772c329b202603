"""Rebuilding the results of the paper that the bundled case comes from."""
