"""Places, and travel between them."""
