"""Plain data and formulas: networks, radio channels, requests, delay and cost."""
