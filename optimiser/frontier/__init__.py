"""Many solves that trace a trade-off."""
