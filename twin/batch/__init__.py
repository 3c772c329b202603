"""Running many replications: what to run, where it runs, and how it is stored."""
