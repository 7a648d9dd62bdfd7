"""What a build does to the file that it replaces. Filling and checking the table are stubbed out."""

import errno
import re
from importlib import metadata
from pathlib import Path

import pytest

from aspin.core import store
from aspin_generator.families import FAMILIES

QUICK, FULL = "build green --quick --out", "build green --out"


@pytest.fixture(autouse=True)
def instant_green(monkeypatch):
    def build(settings, run):
        return store.read("green", Path(store.SHIPPED.path))

    monkeypatch.setitem(FAMILIES, "green", FAMILIES["green"]._replace(build=build, check=lambda *_: []))


def kept(folder):
    return {path.name: path.read_bytes() for path in folder.glob("*.kept*")}


def test_a_quick_build_keeps_the_full_table_and_says_how_to_bring_it_back(generate, tables):
    full = (tables / "green.h5").read_bytes()
    said = generate(QUICK, tables).err
    assert f"kept as {tables / 'green.kept.h5'}, and renaming that to green.h5 brings it back" in said
    assert store.read("green", tables).attribute("quality") == "quick"

    assert "kept" not in generate(QUICK, tables).err.replace(str(tables), "")
    assert kept(tables) == {"green.kept.h5": full}

    (tables / "green.kept.h5").replace(tables / "green.h5")
    assert store.read("green", tables).attribute("quality") == "full"


def test_each_different_full_table_is_kept_once(generate, tables):
    first = (tables / "green.h5").read_bytes()
    for _ in range(2):
        generate(QUICK, tables)
        generate(FULL, tables, "--nu 9")
    second = (tables / "green.h5").read_bytes()
    assert "green.kept-2.h5" in generate(QUICK, tables).err
    assert kept(tables) == {"green.kept.h5": first, "green.kept-2.h5": second}


def test_a_file_that_cannot_be_read_as_a_table_is_kept_too(generate, save):
    folder = save(b"from a later release", "green.h5").parent
    assert generate(QUICK, folder).status == 0
    assert kept(folder) == {"green.kept.h5": b"from a later release"}


@pytest.mark.parametrize("commands", [[QUICK, QUICK], [FULL, FULL], [QUICK, FULL]])
def test_nothing_else_is_kept(generate, tmp_path, commands):
    assert [generate(command, tmp_path).err for command in commands] == ["", ""]
    assert not kept(tmp_path)


def test_verify_and_info_pass_over_a_kept_file(generate, cli, save):
    folder = save(b"no table", "green.h5").parent
    generate(QUICK, folder)
    assert generate("verify", folder).status == 0
    records = cli("info --format json --tables", folder).records
    assert [r["value"] for r in records if r["attribute"] == "quality"] == ["quick"]


@pytest.mark.slow
@pytest.mark.parametrize("winerror", [5, 32])
@pytest.mark.parametrize("command", [FULL, QUICK])
def test_a_table_that_is_open_on_windows_must_be_closed(generate, tables, monkeypatch, winerror, command):
    target, rename = tables / "green.h5", Path.replace
    old = target.read_bytes()

    def refuse(source, destination):
        if destination != target:
            return rename(source, destination)
        error = PermissionError(errno.EACCES, "Access is denied", str(source), None, str(destination))
        error.winerror = winerror
        raise error

    with monkeypatch.context() as patch:
        patch.setattr(Path, "replace", refuse)
        assert f"{target}, which is open in another program" in generate(command, tables).refusal
    assert target.read_bytes() == old
    assert generate(command, tables).status == 0
    assert target.read_bytes() != old and len(kept(tables)) == (command == QUICK)


def test_an_answer_from_a_quick_table_says_so(generate, cli, tables):
    generate(QUICK, tables)
    assert "rests on quick tables" not in cli("query 6 8 0.75 --tables", tables).err
    assert "coarser than full ones: green" in cli("limits 3 1 5 24 --tables", tables).err


def test_a_build_records_its_libraries_and_says_how_long_it_took(generate, tmp_path):
    assert re.search(r"processor time \d+ s\n", generate(FULL, tmp_path).out)
    attributes = store.read("green", tmp_path).attributes
    for library in ("mpmath", "numpy", "scipy"):
        assert attributes[f"{library}_version"] == metadata.version(library)
