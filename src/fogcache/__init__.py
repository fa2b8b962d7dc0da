"""Train, tune and compare cooperative edge-caching policies."""
