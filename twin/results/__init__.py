"""What is counted from a run's logs."""
