"""Policies that learn, as Lightning modules. No other package imports torch."""
