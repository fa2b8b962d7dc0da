"""Datasets as files, and as the tables that a researcher reads."""
