"""From a result to a `Document`. A layout chooses and words, and computes nothing."""
