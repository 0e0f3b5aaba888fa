"""The network design model: van zones joined by a grid of bus lines (chapter 9)."""
