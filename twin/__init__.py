"""Executes a plan week by week under a scenario, once or in batches."""
