"""An equation and a table brought together: names to columns and coefficients, and then the rows to use."""
