import pytest


@pytest.fixture
def groups_read(cli, save):
    """Runs `aspin means` on some content, and gives each group's size and mean."""

    def read(content, options=""):
        records = cli("means --method banerjee --format json", save(content), options).records
        return {r[f"group{k}"]: (r[f"n{k}"], round(r[f"mean{k}"], 6)) for r in records for k in (1, 2)}

    return read


@pytest.fixture
def means(cli, save):
    return lambda content, options="": cli("means --format json", save(content), options)
