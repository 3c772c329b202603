"""Turns a case, a constraint set and a weight on time into a plan."""
