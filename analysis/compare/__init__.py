"""Planned beside realised, and plans beside each other."""
