from pathlib import Path

import pytest

SAMPLES = Path(__file__).parent / "samples"


@pytest.fixture(scope="session")
def samples():
    return SAMPLES


@pytest.fixture
def edited(tmp_path):
    """A copy of a sample in which each old text is replaced, once, by the new one that follows it."""

    def edit(name, *texts):
        content = (SAMPLES / name).read_text(encoding="utf-8")
        for old, new in zip(texts[::2], texts[1::2], strict=True):
            assert old in content
            content = content.replace(old, new, 1)
        (tmp_path / name).write_text(content, encoding="utf-8")
        return tmp_path / name

    return edit
