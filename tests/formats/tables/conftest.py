import pytest

from exactsp import read_table


@pytest.fixture
def read(tmp_path):
    def run(content, *arguments, **options):
        path = tmp_path / "table"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read_table(path, *arguments, **options)

    return run


@pytest.fixture
def agents(read):
    """Each agent's numbers, x then y, and all the notes. In the table, " / " ends a line."""

    def run(content, **options):
        table = read(
            content.replace(" / ", "\n") if isinstance(content, str) else content, **options
        )
        return [(*x, y) for x, y in zip(table.x, table.y, strict=True)], "\n".join(table.notes)

    return run
