"""Which stops a bus line calls at, and in what order, from plain layers of each."""
