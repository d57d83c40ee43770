from pathlib import Path

import pytest

SAMPLES = Path(__file__).parent / "samples"


@pytest.fixture
def sample(tmp_path):
    """A copy of a sample, alone in a folder, with each (old, new) replaced."""

    def copy(name, *changes, encoding="utf-8"):
        text = (SAMPLES / name).read_text("utf-8")
        for old, new in changes:
            assert old in text
            text = text.replace(old, new)
        path = tmp_path / str(len(list(tmp_path.iterdir()))) / name
        path.parent.mkdir()
        path.write_bytes(text.encode(encoding))
        return path

    return copy
