"""Finding the best lines and speeds, and proving it."""
