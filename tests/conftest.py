import os
from typing import NamedTuple

import pytest
from hypothesis import HealthCheck, settings

from rmc.cli.main import dispatch

# Seeded and quick by default. FUZZ=5000 draws that many fresh examples for each property instead.
_FUZZ = os.environ.get("FUZZ")
settings.register_profile(
    "rmc",
    max_examples=int(_FUZZ or 100),
    derandomize=not _FUZZ,
    database=None,
    deadline=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("rmc")
# What `filterwarnings` in pyproject.toml does for this process, for those that the tests start.
os.environ["PYTHONWARNINGS"] = ",".join(filter(None, [os.environ.get("PYTHONWARNINGS"), "error:a bug in rmc"]))


class Ran(NamedTuple):
    code: int
    out: str
    err: str


@pytest.fixture
def cli(capsys, tmp_path, monkeypatch):
    """Runs the command line in this process, in an empty folder."""
    monkeypatch.chdir(tmp_path)

    def run(*arguments):
        code = dispatch(list(map(str, arguments)))
        return Ran(code, *capsys.readouterr())

    return run


@pytest.fixture
def saved(tmp_path):
    """Writes a file into the folder of `cli`, and gives its name."""

    def save(name, content):
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return name

    return save
