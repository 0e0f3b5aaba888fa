"""The dock in which a planner inspects, plays back and replans a schedule."""
