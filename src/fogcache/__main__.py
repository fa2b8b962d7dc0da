"""``python -m fogcache`` is the ``fogcache`` command."""

from fogcache.cli.main import main

if __name__ == "__main__":
    main()
