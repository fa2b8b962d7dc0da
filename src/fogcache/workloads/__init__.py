"""Seeded generators of demand."""
