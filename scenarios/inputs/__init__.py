"""What a user describes: a case, a constraint set and a scenario, and the tariffs."""
