"""The referee: the only code that serves requests and counts."""
