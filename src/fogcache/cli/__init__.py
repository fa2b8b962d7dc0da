"""The ``fogcache`` command."""
