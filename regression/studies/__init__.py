"""A calibration recorded in a file, to be run again when new tests arrive."""
