"""A stored schedule, replayed many times with random delays."""
