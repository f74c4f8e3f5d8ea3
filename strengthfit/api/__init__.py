"""One function for each command. Each turns its keywords into a request, and wraps what comes back in a result."""
