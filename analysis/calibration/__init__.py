"""Fitting a scenario to a log of port calls."""
