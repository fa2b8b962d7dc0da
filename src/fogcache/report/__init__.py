"""Statistics, figures, claims and the page."""
