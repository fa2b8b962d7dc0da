from pathlib import Path

import pytest

from fogcache.traces.read import read_trace


@pytest.fixture
def read():
    """Read contents, text or bytes, from files whose names say nothing of their format."""

    def read_contents(*contents, **options):
        paths = [Path(f"trace{number}") for number in range(len(contents))]
        for path, content in zip(paths, contents, strict=True):
            path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read_trace(paths, **options)

    return read_contents
