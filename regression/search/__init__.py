"""The search for a simple equation, which `suggest` runs."""
