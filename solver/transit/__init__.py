"""Bus timetables, and the rides that they offer a request."""
