"""A batch's tables, pairs and notes."""
