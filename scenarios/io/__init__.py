"""Cases, plans and scenarios to and from files."""
