"""Tools for developers. None of them is shipped."""
