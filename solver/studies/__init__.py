"""Questions that take more than one schedule, or none."""
