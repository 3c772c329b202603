"""Importing the field's benchmark, LINERLIB."""
