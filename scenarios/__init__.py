"""What is described: cases, constraint sets, scenarios and plans, and their files."""
