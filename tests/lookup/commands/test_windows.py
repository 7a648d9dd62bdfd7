"""Windows is simulated: click and our own module are told that they run there."""

import errno
import os
import subprocess
import sys
from types import SimpleNamespace

import click.core
import pytest

import aspin.cli
import aspin_generator.cli
from aspin.commands import windows


@pytest.fixture
def typed(monkeypatch, capsys, tmp_path):
    """Runs a program on Windows, with arguments that it must fetch from `sys.argv` itself."""
    for module in (click.core, windows):
        monkeypatch.setattr(module, "os", SimpleNamespace(**vars(os) | {"name": "nt"}))
    monkeypatch.chdir(tmp_path)

    def run(program, *words):
        monkeypatch.setattr(sys, "argv", ["program", *words])
        program.main()
        return "".join(capsys.readouterr())

    return run


@pytest.mark.parametrize("name", ["run[1].csv", "run$ONE.csv", "run%ONE%.csv", "~run1.csv"])
def test_a_file_name_is_taken_as_it_is_typed(typed, save, monkeypatch, name):
    monkeypatch.setenv("ONE", "1")
    save("nu1,nu2,c,which\n6,8,1,meant\n", name)
    save("nu1,nu2,c,which\n6,8,1,other\n", "run1.csv")
    assert "meant" in typed(aspin.cli, "query", "--file", name)


def test_the_generator_takes_a_name_as_it_is_typed(typed, tmp_path):
    (tmp_path / "set[1]").mkdir()
    (tmp_path / "set1").mkdir()
    assert "set[1] holds no" in typed(aspin_generator.cli, "verify", "set[1]")


@pytest.mark.parametrize("path", ["~/data.csv", "%DATA%/data.csv"])
def test_a_path_may_begin_with_the_home_folder_or_a_variable(typed, save, monkeypatch, tmp_path, path):
    for variable in ("HOME", "USERPROFILE", "DATA"):
        monkeypatch.setenv(variable, str(tmp_path))
    save("nu1,nu2,c,which\n6,8,1,meant\n")
    assert "meant" in typed(aspin.cli, "query", "--file", path)


def failing_output(code):
    """Runs a query in a new process, where every write to standard output fails with this code."""
    program = f"""
import io, os, sys, types
import aspin.cli
from aspin.commands import windows

class Failing(io.RawIOBase):
    def writable(self):
        return True

    def write(self, data):
        raise OSError({code}, os.strerror({code}))

windows.os = types.SimpleNamespace(name="nt")
sys.stdout = io.TextIOWrapper(io.BufferedWriter(Failing()), encoding="cp1252")
sys.exit(aspin.cli.main(["query", "6", "8", "0.75", "--method", "banerjee"]))
"""
    done = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True)
    return done.returncode, done.stderr


@pytest.mark.slow
def test_a_closed_pipe_is_silent_and_a_full_disk_is_not():
    assert failing_output(errno.EINVAL) == (1, "")
    assert failing_output(errno.ENOSPC)[1].startswith("aspin: error: ")


def test_the_same_code_from_anything_but_the_pipe_is_reported(typed, monkeypatch):
    def refuse(*_):
        raise OSError(errno.EINVAL, "Invalid argument")

    monkeypatch.setattr("aspin.printing.reports.query.of_one", refuse)
    assert "Invalid argument" in typed(aspin.cli, "query", "6", "8", "0.75")
