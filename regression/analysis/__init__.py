"""What is derived from a fit: its checks, resamples and predictions."""
