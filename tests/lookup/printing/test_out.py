"""`--out`, and the other files that commands write."""

import codecs
import errno
import os
import subprocess
import sys
from pathlib import Path

import pytest

from aspin.printing import formats

QUERY = "query 6 8 0.75 --method banerjee"
DATA = "g,v\nMüller,1\nMüller,2\nMüller,4\nØrsted,3\nØrsted,7\nØrsted,8\n"
MEANS = "means --value v --group g"
on_posix = pytest.mark.skipif(os.name != "posix", reason="needs POSIX files")


@pytest.mark.parametrize(
    ("name", "output_format"),
    [
        ("a.txt", "text"),
        ("a", "text"),
        ("a.md", "markdown"),
        ("a.CSV", "csv"),
        ("a.json", "json"),
        ("a.html", "html"),
        ("a.tex", "latex"),
    ],
)
def test_the_suffix_gives_the_format(cli, tmp_path, name, output_format):
    assert cli(QUERY, "--out", tmp_path / name) == (0, "", "")
    assert (tmp_path / name).read_text("utf-8-sig") == cli(QUERY, "--format", output_format).out
    assert [path.name for path in tmp_path.iterdir()] == [name]


@pytest.mark.parametrize("name", ["a.csv", "a.dat"])
def test_format_overrules_the_suffix(cli, tmp_path, name):
    cli(QUERY, "--format json --out", tmp_path / name)
    assert (tmp_path / name).read_text("utf-8") == cli(QUERY, "--format json").out


def test_csv_in_a_file_tells_excel_its_encoding(cli, save, tmp_path):
    data, out = save(DATA), tmp_path / "out.csv"
    cli(MEANS, data, "--out", out)
    printed = cli(MEANS, data, "--format csv").out
    assert printed[0].isascii() and "Müller" in printed
    assert out.read_bytes() == codecs.BOM_UTF8 + printed.encode()


def test_bad_destinations_are_refused(cli, tmp_path):
    assert "add --format" in cli(QUERY, "--out", tmp_path / "a.dat").refusal
    assert "pdflatex" in cli(QUERY, "--out", tmp_path / "a.pdf").refusal
    assert "no folder" in cli(QUERY, "--out", tmp_path / "absent" / "a.txt").refusal
    assert "no folder" in cli("calculator --out", tmp_path / "absent" / "a.html").refusal
    assert "directory" in cli(QUERY, "--out", tmp_path).refusal
    both = tmp_path / "a.svg"
    assert "both name" in cli("audit 4 9 --format text --out", both, "--plot", both).refusal
    assert list(tmp_path.iterdir()) == []


def test_the_input_is_never_overwritten(cli, save, tmp_path, monkeypatch):
    data = save(DATA)
    monkeypatch.chdir(tmp_path)
    assert "being read" in cli(MEANS, data, "--out data.csv").refusal
    with data.open() as redirected:
        monkeypatch.setattr(sys, "stdin", redirected)
        assert "being read" in cli(MEANS, "- --out data.csv").refusal
    assert data.read_text("utf-8") == DATA


def test_a_failure_leaves_the_old_file_whole(cli, save, tmp_path, monkeypatch):
    def fills_the_disk(report):
        yield "a first line"
        raise OSError(errno.ENOSPC, "No space left on device")

    out = save("old", "a.csv")
    assert "between 0 and 1" in cli("query 6 8 1.5 --out", out).refusal
    monkeypatch.setitem(formats.FORMATS, "csv", fills_the_disk)
    assert "No space left" in cli(QUERY, "--out", out).refusal
    assert out.read_text() == "old" and list(tmp_path.iterdir()) == [out]


@pytest.mark.parametrize(
    ("words", "name"),
    [
        (f"{QUERY} --out", "a.csv"),
        ("calculator --out", "a.html"),
        ("audit 4 9 --method banerjee --plot", "a.svg"),
    ],
)
def test_a_file_that_windows_holds_open(cli, save, tmp_path, monkeypatch, words, name):
    def refuse(*_):
        raise PermissionError(errno.EACCES, "Access is denied")

    out = save("old", name)
    monkeypatch.setattr(Path, "replace", refuse)
    assert "close it" in cli(words, out).refusal
    assert out.read_text() == "old" and list(tmp_path.iterdir()) == [out]


@on_posix
def test_links_and_permissions_are_kept(cli, save, tmp_path):
    real, link = save("old", "real.txt"), tmp_path / "link.txt"
    real.chmod(0o640)
    link.symlink_to(real)
    cli(QUERY, "--out", link)
    assert link.is_symlink() and real.read_text("utf-8") == cli(QUERY).out
    assert real.stat().st_mode & 0o777 == 0o640


@on_posix
def test_a_pipe_is_written_and_not_replaced(cli, tmp_path):
    os.mkfifo(pipe := tmp_path / "pipe")
    reader = os.open(pipe, os.O_RDONLY | os.O_NONBLOCK)
    cli(QUERY, "--out", pipe)
    assert os.read(reader, 10_000).decode() == cli(QUERY).out and pipe.is_fifo()
    os.close(reader)


@on_posix
def test_standard_output_by_name(cli, save):
    assert cli(QUERY, "--out -") == cli(QUERY)
    log = save("earlier\n", "log")
    with log.open("a") as appended:
        command = [sys.executable, "-m", "aspin", *QUERY.split(), "--format", "csv", "--out", "/dev/stdout"]
        subprocess.run(command, stdout=appended, check=True)
    assert log.read_text("utf-8") == "earlier\n" + cli(QUERY, "--format csv").out
