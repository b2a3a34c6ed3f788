"""What follows from the wait: the sojourn time and the idle period."""
