import pytest

from fieldlab.labfile import load_lab


@pytest.fixture
def load(tmp_path):
    def load(text, **options):
        (tmp_path / "lab.yaml").write_text(text)
        return load_lab(tmp_path / "lab.yaml", **options)

    return load
