"""Checks of a fit's residuals and of its database. They flag, and never remove a row."""
