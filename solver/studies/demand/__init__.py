"""The study of demand: how far, when and where people travel (chapter 4)."""
