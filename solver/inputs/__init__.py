"""Reading the planner's tables."""
