"""Tables, files and pages made from a result."""
