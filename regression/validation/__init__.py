"""Refits on resampled tests: cross-validation and the bootstrap."""
