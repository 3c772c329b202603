"""The commands. Each reads its options, calls one verb of the API and prints the result."""
