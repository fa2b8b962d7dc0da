"""Compiled policies that decide at each request."""
