"""What each command does with its request, on top of the one road in `stages`."""
