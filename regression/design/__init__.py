"""From a mean equation to a design value."""
