import pytest

import lotmode as lm


@pytest.fixture
def read_list(tmp_path):
    """Reads a price list given as text, with | between rows."""

    def reader(text, **options):
        (tmp_path / "list.csv").write_text(text.replace("|", "\n"), encoding="utf-8")
        return lm.read_rates(tmp_path / "list.csv", **options)

    return reader
