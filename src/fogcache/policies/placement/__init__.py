"""Planners that choose what every cache holds for the next period."""
