"""From a file as an engineer keeps it to named columns with units."""
