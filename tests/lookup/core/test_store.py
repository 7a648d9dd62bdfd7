import os
import shlex
import subprocess
import sys
import zipfile
from pathlib import Path

import h5py
import numpy as np
import pytest

import aspin
import aspin_generator.cli
from aspin import TableError, critical_value
from aspin.core import store


def query(folder, monkeypatch):
    monkeypatch.setenv("ASPIN_TABLES", str(folder))
    return critical_value(6, 8, 0.75, method="behrens-fisher")


def edit(change):
    def damage(path):
        with h5py.File(path, "r+") as file:
            change(file)

    return damage


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (lambda path: path.unlink(), "is missing"),
        (lambda path: path.write_bytes(b""), "truncated, corrupted"),
        (lambda path: path.write_bytes(path.read_bytes()[:-5000]), "truncated, corrupted"),
        (lambda path: path.write_text("version 1 of a pointer file"), "not an aspin table"),
        (lambda path: path.with_name("green.h5").replace(path), "holds the green table"),
        (edit(lambda file: file.attrs.modify("format_version", 99)), "has format 99.*upgrade aspin"),
        (edit(lambda file: file.pop("dense/log_ratio/factor2")), "lacks the dataset"),
        (edit(lambda file: file.attrs.pop("last_deviate")), "lacks the attribute"),
    ],
)
def test_an_unusable_file_is_named_with_its_remedy(tables, monkeypatch, cli, damage, message):
    damage(tables / "behrens-fisher.h5")
    with pytest.raises(
        TableError, match=f"behrens-fisher.h5 .*{message}.*aspin-generate build behrens-fisher"
    ):
        query(tables, monkeypatch)
    assert "behrens-fisher.h5" in cli("query 6 8 0.75 --method behrens-fisher").refusal
    assert critical_value(6, 8, 0.75, method="banerjee") > 0


@pytest.mark.slow
def test_a_flipped_bit_is_caught_or_changes_nothing(tables):
    path, sound = tables / "green.h5", store.read("green", tables)
    content, rng, caught = path.read_bytes(), np.random.default_rng(0), 0
    for position in [*rng.integers(0, 8000, 60), *rng.integers(0, len(content), 40)]:
        path.write_bytes(content[:position] + bytes([content[position] ^ 4]) + content[position + 1 :])
        try:
            table = store.read("green", tables)
        except TableError:
            caught += 1
        else:
            assert store.encode(table) == store.encode(sound)
    assert caught > 50


def test_lookup_neither_writes_nor_locks_nor_keeps_the_file(tables, monkeypatch):
    """2.39783… is `aspin-generate value 6 8 0.75`."""
    fcntl = pytest.importorskip("fcntl")
    before = sorted(tables.iterdir())
    tables.chmod(0o555)
    with (tables / "behrens-fisher.h5").open("rb") as held:
        fcntl.flock(held, fcntl.LOCK_EX)
        value = query(tables, monkeypatch)
    assert sorted(tables.iterdir()) == before
    tables.chmod(0o755)
    (tables / "behrens-fisher.h5").unlink()
    assert query(tables, monkeypatch) == value == pytest.approx(2.3978305)


@pytest.mark.slow
@pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork")
def test_first_queries_from_threads_and_from_a_forked_child():
    program = """
import multiprocessing, threading, aspin
from concurrent.futures import ThreadPoolExecutor
start = threading.Barrier(8)
def ask(wait):
    if wait:
        start.wait()
    names = "behrens-fisher", "calibrated", "welch-aspin"
    return tuple(aspin.critical_value(6, 8, 0.75, method=name) for name in names)
with multiprocessing.get_context("fork").Pool(1) as pool:
    answers = pool.map(ask, [False])
with ThreadPoolExecutor(8) as threads:
    answers += threads.map(ask, [True] * 8)
with multiprocessing.get_context("fork").Pool(2) as pool:
    answers += pool.map(ask, [False] * 2)
print(len(answers), len(set(answers)), round(answers[0][0], 5))
"""
    result = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True, timeout=120)
    assert result.stdout == "11 1 2.39783\n", result.stderr


def test_a_folder_has_its_own_tables_and_the_shipped_ones_that_are_newer_than_it(tables, tmp_path):
    (tables / "green.h5").unlink()
    (tables / "total.h5").unlink()
    (tables / "calibrated.h5").write_bytes(b"damaged")
    assert [name for name in store.NAMES if not store.Folder(str(tables)).has(name)] == ["green"]
    assert not any(map(store.Folder(str(tmp_path / "absent")).has, store.NAMES))
    assert {path.stem for path in tables.iterdir()} | {"green", "total"} == set(store.NAMES)


def test_the_suggested_build_names_the_missing_table_and_a_folder_with_a_space(cli, tables):
    folder = tables.rename(tables.with_name("my tables"))
    (folder / "welch-aspin.h5").unlink()
    program, command, *words = shlex.split(cli("query 6 8 0.75 --tables", folder).err.split("`")[1])
    assert (program, command) == ("aspin-generate", "build")
    # The generator reads the arguments, but the build itself would take many seconds.
    # Click remembers the help option of a command's first context, so this one must have the program's.
    parser = aspin_generator.cli.program.commands[command]
    arguments = parser.make_context(command, words, help_option_names=["-h", "--help"]).params
    assert (arguments["names"], arguments["out"]) == (("welch-aspin",), folder)


@pytest.mark.slow
def test_the_packages_work_from_a_zip_file(tmp_path):
    archive = tmp_path / "bundle.zip"
    with zipfile.ZipFile(archive, "w") as bundle:
        for package in (Path(aspin.__file__).parent, Path(store.SHIPPED.path)):
            for path in [*package.rglob("*.py"), *package.glob("*.h5")]:
                bundle.write(path, path.relative_to(package.parent))
    program = f"""
import sys
sys.path.insert(0, {str(archive)!r})
import aspin.cli
assert "bundle.zip" in aspin.__file__ and "bundle.zip" in sys.modules["aspin_tables"].__file__
assert aspin.cli.main(["query", "6", "8", "0.75"]) == aspin.cli.main(["info"]) == 0
"""
    done = subprocess.run([sys.executable, "-c", program], capture_output=True, encoding="utf-8")
    assert (done.returncode, done.stderr) == (0, "")
    assert "2.39783" in done.stdout and "missing" not in done.stdout
