"""Coefficients from tests, with their uncertainty."""
