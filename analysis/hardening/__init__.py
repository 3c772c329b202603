"""Searching, with the twin as judge, for the deployment that is best when executed."""

from analysis.hardening.result import Hardening

__all__ = ["Hardening"]
