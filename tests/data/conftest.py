import pytest

from explorer import read_data


@pytest.fixture
def read(tmp_path):
    """Reads text or bytes by way of a file."""

    def read_content(content, name="data.csv", **options):
        (path := tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return read_data(path, **options)

    return read_content
