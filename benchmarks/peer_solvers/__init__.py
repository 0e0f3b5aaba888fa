"""Other solvers, each given a vans-only day as well as its API allows."""
