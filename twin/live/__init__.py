"""The twin started from where the ships are now."""
