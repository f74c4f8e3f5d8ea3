"""Spreadsheets that are no part of a report: the form for new tests, and a table with its predictions."""
