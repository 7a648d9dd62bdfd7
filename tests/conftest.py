import json
import os
import re
import shlex
import shutil
from pathlib import Path
from typing import NamedTuple

import pytest
from hypothesis import settings

import aspin.cli
import aspin_generator.cli
from aspin.core import store

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("seeded")
os.environ.pop(store.FOLDER_VARIABLE, None)


class Outcome(NamedTuple):
    status: int
    out: str
    err: str

    @property
    def json(self):
        assert self.status == 0, self.err
        return json.loads(self.out, parse_constant=pytest.fail)

    @property
    def records(self):
        return self.json["records"]

    @property
    def refusal(self):
        """The message of a command that, as promised for bad input, wrote one line and exited 2."""
        assert (self.status, self.out, self.err.count("\n")) == (2, "", 1), self
        return self.err

    @property
    def suggestions(self):
        """Each run of options with values that the messages suggest, as a list of words."""
        value = r"""(?:"[^"]*"|\d[\d.,]*\d|(?!(?:to|if|and|or|with|for|takes|reads)\b)[^\s,;)-][^\s,;)]*)"""
        option = rf"--each|--no-guess|--[a-z-]+ {value}"
        return [shlex.split(run) for run in re.findall(rf"(?:{option})(?: (?:{option}))*", self.err)]


def _words(argument):
    if isinstance(argument, str):
        return argument.split()
    return argument if isinstance(argument, list) else [str(argument)]


def _runner(main, capsys):
    def run(*arguments):
        status = main([word for argument in arguments for word in _words(argument)])
        return Outcome(status, *capsys.readouterr())

    return run


@pytest.fixture
def cli(capsys):
    """Runs `aspin`.

    A string is split into words, and a list is words; anything else, such as a Path, is one word.
    """
    return _runner(aspin.cli.main, capsys)


@pytest.fixture
def generate(capsys):
    """Runs `aspin-generate`, likewise."""
    return _runner(aspin_generator.cli.main, capsys)


@pytest.fixture
def tables(tmp_path):
    """A copy of the shipped tables."""
    return Path(
        shutil.copytree(
            store.SHIPPED.path, tmp_path / "tables", ignore=lambda _, n: [x for x in n if ".h5" not in x]
        )
    )


@pytest.fixture
def save(tmp_path):
    def write(content, name="data.csv"):
        path = tmp_path / name
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return write


@pytest.fixture
def reference_data():
    if not os.environ.get("ASPIN_REFERENCE_DATA"):
        pytest.skip("ASPIN_REFERENCE_DATA is not set")
    return Path(os.environ["ASPIN_REFERENCE_DATA"])
