"""Any table, any equation: reading, fitting, scoring, design values and plots. Internal; use `strengthfit`."""
