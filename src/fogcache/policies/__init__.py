"""Caching policies. Each is one module, named by one file in ``conf/policy``."""
