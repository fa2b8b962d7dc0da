"""Readers of users' request logs."""
