"""`aspin-generate prove`, from the tables in a folder to the record that `aspin info` reads."""

import hashlib
import itertools
import json
import re
import shutil
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest

import aspin
from aspin.core import store
from aspin.core.store import classical, proof
from aspin_generator.building.tasks import Runner
from aspin_generator.proofs import claims, commands
from aspin_generator.proofs.balls import Verdict

FEW = "--nu 9,20 --alpha 0.05"
SUKHATME = "classical/sukhatme/critical_value"


@pytest.fixture
def threads(monkeypatch):
    """Spare a test the time that processes take to start."""
    monkeypatch.setattr(commands, "open_executor", lambda *_: ThreadPoolExecutor(2))


@pytest.fixture
def folder(tmp_path):
    """The shipped calibrated table, and a Behrens–Fisher one with a single row in each classical grid."""
    table = store.read("behrens-fisher", Path(store.SHIPPED.path))
    table.arrays = {key: array for key, array in table.arrays.items() if key.startswith("classical")}
    for key, array in table.arrays.items():
        if not key.endswith("theta"):
            table.arrays[key] = array[:1] if array.ndim == 1 else array[:1, :1, :1]
    store.file_path(table.name, tmp_path).write_bytes(store.encode(table))
    shutil.copy(store.file_path("calibrated", Path(store.SHIPPED.path)), tmp_path)
    return tmp_path


def alter(folder, name, key, change):
    table = store.read(name, folder)
    table.arrays[key] = change(table[key])
    store.file_path(name, folder).write_bytes(store.encode(table))


@pytest.mark.slow
def test_a_proof_is_recorded_and_info_repeats_it(generate, cli, folder):
    outcome = generate("prove", folder, FEW, "--jobs 1 --out", folder / "proof.json")
    assert outcome.status == 0
    assert "Every claim is proved" in outcome.out
    assert "green.h5 is absent" in outcome.err
    record = json.loads((folder / "proof.json").read_text(), parse_constant=pytest.fail)
    assert (
        record["sha256"]["calibrated"] == hashlib.sha256((folder / "calibrated.h5").read_bytes()).hexdigest()
    )
    [level] = record["rule"]
    assert level["at_least"] < level["at_most"] < 1.01
    assert record["pages"] == []
    said = cli("info --tables", folder).out
    assert f"size at most {level['at_most']} α, for α = 5% and any two ν of 9, 20" in said
    assert "all 14 classical cells" in said


@pytest.mark.slow
def test_a_cell_that_is_moved_by_two_ulps_is_refuted(generate, folder, threads):
    alter(folder, "behrens-fisher", SUKHATME, lambda row: row + 2 * np.spacing(row) * (np.arange(7) == 3))
    outcome = generate("prove", folder, "--nu 20 --alpha 0.05 --out", folder / "proof.json")
    assert outcome.status == 1
    assert f"Refuted: the cell of {SUKHATME} at alpha = 0.05, nu2 = 6, nu1 = 6, theta = 45." in " ".join(
        outcome.out.split()
    )
    assert outcome.out.count("Refuted") == 1
    assert not (folder / "proof.json").exists()


@pytest.mark.slow
@pytest.mark.parametrize(("factor", "verdict"), [(1.8, "Refuted"), (np.nan, "Not proved")])
def test_a_rule_that_is_shortened_or_damaged_fails(generate, folder, threads, factor, verdict):
    # At ν = (9, 9) the correction is down to about −0.07, so this shortens the rule by some 5% at most.
    alter(folder, "calibrated", "dense/log_ratio/left", lambda left: left * factor)
    outcome = generate("prove", folder, "--nu 9 --alpha 0.05")
    assert outcome.status == 1
    assert f"{verdict}: the rule at 5% and ν = (9, 9)" in outcome.out


@pytest.mark.slow
def test_a_page_holds_its_level_only_by_its_marks():
    page = aspin.table("calibrated", alpha=0.01).page
    row = list(itertools.product(page.nu2, page.nu1)).index((np.inf, 1))
    marked = page._replace(nu1=[1], nu2=[np.inf], entries=[page.entries[row]], marked=[page.marked[row]])
    with ThreadPoolExecutor(1) as executor:
        [as_told], [linearly] = (
            claims.prove_page(Runner(executor, "test"), "page", each)
            for each in (marked, marked._replace(marked=[False]))
        )
    assert (as_told.verdict, linearly.verdict) == (Verdict.PROVED, Verdict.REFUTED)


@pytest.mark.slow
@pytest.mark.parametrize("alpha", classical.CALIBRATED_LEVELS)
def test_the_page_that_is_proved_has_the_printed_numerals_marks_and_instruction(cli, alpha):
    page, text = aspin.table("calibrated", alpha=alpha).page, cli(f"table calibrated --alpha {alpha}").out
    # `rules.printed_row` carries out these words. If they change, so must it.
    told = "Between columns, interpolate linearly in $c$"
    marks = "; but in a row marked †, take the larger of the two entries" * any(page.marked)
    assert page.instruction == f"{told}{marks}."
    assert page.instruction.replace("$", "") in " ".join(text.split())
    rows = [line for line in text.splitlines() if len(re.findall(r"\d\.\d\d", line)) == len(page.shares)]
    assert [line.split()[-len(page.shares) :] for line in rows] == page.entries
    assert ["†" in line for line in rows] == page.marked


@pytest.mark.slow
def test_two_rows_count_as_one_only_if_they_mirror_each_other():
    # Banerjee's values, rounded up, but for one entry that is far too small.
    rows = [["2.09"] * 3, ["2.05", "2.07", "2.09"], ["2.09", "2.07", "2.05"], ["2.05"] * 3]
    page = proof.Page(
        0.05, [20, 30], [20, 30], [0, 0.5, 1], [rows[0], rows[2], rows[1], rows[3]], [False] * 4, ""
    )
    faulty = page._replace(entries=[rows[0], ["2.09", "1.5", "2.05"], rows[1], rows[3]])
    with ThreadPoolExecutor(1) as executor:
        sound, unsound = (
            claims.prove_page(Runner(executor, "test"), "page", each) for each in (page, faulty)
        )
    assert [row.verdict for row in sound] == [Verdict.PROVED] * 3
    assert sorted(row.verdict for row in unsound) == [Verdict.PROVED] * 3 + [Verdict.REFUTED]


@pytest.mark.slow
def test_a_proof_runs_on_dask(generate, folder):
    distributed = pytest.importorskip("distributed")
    options = {"host": "127.0.0.1", "protocol": "tcp", "dashboard_address": "127.0.0.1:0"}
    with distributed.LocalCluster(n_workers=1, threads_per_worker=2, processes=False, **options) as cluster:
        assert generate("prove", folder, FEW, "--scheduler", cluster.scheduler_address).status == 0


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("--alpha 0.6", "between 1e-12 and 0.5"),
        ("--alpha 1e-13", "between 1e-12 and 0.5"),
        ("--nu 0.5", "between 1 and inf"),
        ("--nu 1..1000", "the limit is 200"),
        ("--out absent/proof.json", "no folder"),
        ("--nu 2.00000000000000000001 --out proof.json", "to 10 figures"),
        ("--alpha 0.05000000000001 --out proof.json", "to 10 figures"),
        ("--out calibrated.h5", "taken for a table"),
    ],
)
def test_bad_input_is_refused_before_any_work(generate, words, cause):
    assert cause in generate("prove", words).refusal


def test_a_level_cannot_be_proved_without_the_calibrated_table(generate, folder):
    (folder / "calibrated.h5").unlink()
    assert "lacks calibrated.h5" in generate("prove", folder, FEW).refusal
