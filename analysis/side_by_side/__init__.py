"""Results of several folders beside each other: which inputs differ, and what that changes."""
