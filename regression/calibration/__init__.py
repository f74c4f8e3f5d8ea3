"""A fit with all that is derived from it, its conclusion in words, and its comparison with others."""
