import os
import subprocess
import sys

import h5py
import numpy as np
import pytest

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
