"""Propose simple equations for a table."""
