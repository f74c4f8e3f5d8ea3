"""Propose simple power laws for a table."""
