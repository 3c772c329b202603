"""Searching, with the twin as judge, for the deployment that is best when executed."""
