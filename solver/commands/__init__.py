"""One module for each algorithm, whose `run` turns parameter values into a result."""
