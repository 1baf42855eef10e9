import pytest

from ryu_tunable.files import load


@pytest.fixture
def read(tmp_path):
    """Loads text or bytes as if from a file with this suffix."""

    def read(suffix, content, **options):
        path = tmp_path / f"network{suffix}"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return load(path, **options)

    return read
