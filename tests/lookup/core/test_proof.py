"""A claim in proof.json counts only for the very tables and pages that were proved."""

import json
import math
import subprocess
import sys
from pathlib import Path

import pytest

import aspin
from aspin.core import store
from aspin.core.store import classical, proof

SHIPPED_TEXT = (Path(store.SHIPPED.path) / proof.FILE_NAME).read_text()
SUKHATME = ("behrens-fisher", "classical/sukhatme/critical_value")
CELL = {"alpha": [0.05], "nu2": [6], "nu1": [8, math.inf], "theta": [45]}


def claims_of(folder):
    return proof.read_proof(store.Folder(str(folder)))


def test_the_shipped_record_speaks_of_the_shipped_tables_and_of_the_book():
    found = proof.read_proof(store.SHIPPED)
    assert set(found.cells) == {"welch-aspin", "behrens-fisher", "green"}
    for alpha in classical.CALIBRATED_LEVELS:
        assert 0.99 < found.rule_bound(alpha, classical.CALIBRATED_DF, classical.CALIBRATED_DF) <= 1.01
        assert 0.99 < found.page_bound(aspin.table("calibrated", alpha=alpha).page) <= 1.01


def test_only_what_was_proved_is_covered(tables):
    found = claims_of(tables)
    assert found.covers_cells(*SUKHATME, **CELL)
    for other in ({"alpha": [0.03]}, {"nu1": [8, 9]}, {"theta": [44]}):
        assert not found.covers_cells(*SUKHATME, **CELL | other)
    assert found.rule_bound(0.03, [2], [3]) is None
    assert found.rule_bound(0.05, [2], [3, 3.5]) is None
    assert found.page_bound(aspin.table("aspin").page) is None


def test_a_pages_claim_lapses_with_any_change_to_it():
    found, page = proof.read_proof(store.SHIPPED), aspin.table("calibrated").page
    for change in (
        {"two_sided_alpha": 0.04},
        {"nu1": [1.5, *page.nu1[1:]]},
        {"nu2": [1.5, *page.nu2[1:]]},
        {"shares": [0.01, *page.shares[1:]]},
        {"entries": [["12.7", *page.entries[0][1:]], *page.entries[1:]]},
        {"marked": [not page.marked[0], *page.marked[1:]]},
        {"instruction": "Take the nearest entry."},
    ):
        assert found.page_bound(page._replace(**change)) is None


def test_an_altered_or_missing_table_claims_nothing_and_the_others_stand(cli, tables):
    table = store.read("calibrated", tables)
    table.arrays["dense/log_ratio/left"] *= 1.01
    (tables / "calibrated.h5").write_bytes(store.encode(table))
    (tables / "green.h5").unlink()
    records = cli("info --format json --tables", tables).records
    assert {r["table"] for r in records if r["attribute"] == "proved"} == {"behrens-fisher", "welch-aspin"}
    assert claims_of(tables).page_bound(aspin.table("calibrated").page) is None


def test_cells_that_were_read_before_their_file_was_replaced_claim_nothing(tables):
    path, table = tables / "behrens-fisher.h5", store.read("behrens-fisher", tables)
    proved = path.read_bytes()
    table.arrays[SUKHATME[1]] += 1
    path.write_bytes(store.encode(table))
    assert store.Folder(str(tables))["behrens-fisher"][SUKHATME[1]].min() > 2.9
    path.write_bytes(proved)
    assert not claims_of(tables).covers_cells(*SUKHATME, **CELL)


@pytest.mark.parametrize("change", [{"size_limit": 1.05}, {"format": 2}, {"nu": [10**400]}])
def test_a_record_of_another_kind_claims_nothing_even_with_its_checksum(tables, change):
    record = json.loads(SHIPPED_TEXT) | change
    (tables / proof.FILE_NAME).write_text(json.dumps(record | {"checksum": proof.checksum(record)}))
    assert claims_of(tables) == proof.Proof(store.Folder(str(tables)))


def test_a_quick_table_claims_nothing_even_with_its_own_hash(tables):
    table = store.read("green", tables)
    table.attributes["quality"] = "quick"
    (tables / "green.h5").write_bytes(store.encode(table))
    record = json.loads(SHIPPED_TEXT)
    record["sha256"]["green"] = proof.file_hash("green", store.Folder(str(tables)))
    (tables / proof.FILE_NAME).write_text(json.dumps(record | {"checksum": proof.checksum(record)}))
    assert set(claims_of(tables).cells) == {"behrens-fisher", "welch-aspin"}


@pytest.mark.parametrize(
    "text",
    ["", "\0", "[]", "null", "{}", "[" * 10**5, SHIPPED_TEXT[:300], SHIPPED_TEXT.replace("1.00", "0.00")],
    ids=["empty", "binary", "list", "null", "bare", "deep", "cut", "digit"],
)
def test_a_damaged_record_claims_nothing_and_stops_nothing(cli, tables, text):
    (tables / proof.FILE_NAME).write_text(text)
    assert claims_of(tables) == proof.Proof(store.Folder(str(tables)))
    for words in ("info", "table sukhatme"):
        outcome = cli(words, "--tables", tables)
        assert outcome.status == 0
        assert "proved" not in outcome.out


def test_a_missing_record_claims_nothing(monkeypatch):
    monkeypatch.setattr(proof, "FILE_NAME", "absent.json")
    assert proof.read_proof(store.SHIPPED) == proof.Proof(store.SHIPPED)


def test_a_query_reads_no_proof():
    program = """
import sys, aspin.cli
sys.addaudithook(lambda event, args: event == "open" and "proof.json" in str(args[0]) and print("READ"))
for words in ("query 6 8 0.75", "info"):
    aspin.cli.main(words.split())
    print("DONE")
"""
    out = subprocess.run([sys.executable, "-c", program], capture_output=True, encoding="utf-8").stdout
    assert ["READ" in part for part in out.split("DONE")] == [False, True, False]
