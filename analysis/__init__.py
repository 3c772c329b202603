"""Judges what the twin records: statistics, frontiers, hardening, figures and the report."""
