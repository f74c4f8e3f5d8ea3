"""From cells to a header, rows and columns."""
