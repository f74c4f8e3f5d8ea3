"""From a `Document` to a file or to the terminal."""
