"""`--out`, and the other files that commands write."""

import codecs
import errno
import os
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import pytest

import aspin
from aspin.printing import formats

QUERY = "query 6 8 0.75 --method banerjee"
DATA = "g,v\nMüller,1\nMüller,2\nMüller,4\nØrsted,3\nØrsted,7\nØrsted,8\n"
LOOKUP = "query 6 8 0.75 --method behrens-fisher"
# A quick build by an earlier release.
QUICK = Path(__file__).parents[2] / "promises" / "format3"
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


@pytest.mark.slow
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


@pytest.mark.slow
@on_posix
def test_standard_output_by_name(cli, save):
    assert cli(QUERY, "--out -") == cli(QUERY)
    log = save("earlier\n", "log")
    with log.open("a") as appended:
        command = [sys.executable, "-m", "aspin", *QUERY.split(), "--format", "csv", "--out", "/dev/stdout"]
        subprocess.run(command, stdout=appended, check=True)
    assert log.read_text("utf-8") == "earlier\n" + cli(QUERY, "--format csv").out


@on_posix
def test_a_loop_of_links(cli, tmp_path):
    (link := tmp_path / "loop.txt").symlink_to(link)
    assert "round in a loop" in cli(QUERY, "--out", link).refusal
    assert "round in a loop" in cli("calculator --out", link).refusal


def test_closed_standard_streams(cli, tmp_path, monkeypatch):
    (out := tmp_path / "a.txt").touch()
    with monkeypatch.context() as patch:
        patch.setattr(sys, "stdout", None)
        refused, saved = cli(QUERY), cli(QUERY, "--out", out)
    assert "standard output is closed" in refused.refusal
    assert saved.status == 0 and out.read_text("utf-8") == cli(QUERY).out


@pytest.mark.parametrize("suffix", ["txt", "md", "html", "tex", "json"])
def test_a_result_from_quick_tables_says_so(cli, tmp_path, suffix):
    for tables, is_quick in [(["--tables", str(QUICK)], True), ([], False)]:
        assert cli(LOOKUP, tables, "--out", out := tmp_path / f"a.{suffix}").status == 0
        assert ("quick" in out.read_text("utf-8")) == is_quick


def test_so_do_the_calculator_and_a_bare_table(cli, tmp_path):
    assert "rests on quick tables" in cli("calculator --tables", QUICK, "--out", tmp_path / "a").err
    assert "rests on quick tables" in (tmp_path / "a").read_text("utf-8")
    report = replace(aspin.table("sukhatme").report, quick=["behrens-fisher"])
    assert all("rests on quick tables" in formats.render(report, x, bare=True) for x in ("latex", "html"))


@pytest.mark.parametrize("words", [LOOKUP, "table sukhatme --grid", "query --file"])
def test_csv_says_so_in_a_last_column(cli, save, words):
    words = [words, *[save("nu1,nu2,c\n6,8,0.5\n")] * ("--file" in words), "--format csv"]
    usual = cli(*words).out.splitlines()[0]
    head, *rows = cli(*words, "--tables", QUICK).out.splitlines()
    assert head == f"{usual},quick_tables" and rows
    assert all("behrens-fisher" in row.split(",")[head.count(",")] for row in rows)
