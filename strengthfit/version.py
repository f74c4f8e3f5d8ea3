"""The version of strengthfit, apart from the package so that a report can name it without importing the API."""

__version__ = "0.3.0"
