"""Configuration, run planning, execution, tuning and tracking."""
