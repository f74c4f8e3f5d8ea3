"""An equation and a table brought together: names to columns, and then the rows to use."""
