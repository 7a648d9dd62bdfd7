"""Programs and tables from release 0.1 keep working.

release-0.1.json was recorded by running that release, and format1/ is its `build --quick`.
"""

import inspect
import json
from pathlib import Path

import h5py
import pytest

import aspin
import aspin.cli
import aspin_generator.cli
from aspin.core import store

HERE = Path(__file__).parent
RELEASE = json.loads((HERE / "release-0.1.json").read_text(encoding="utf-8"))
OLD = HERE / "format1"
# A command that shows every method may gain records at the end.
ADDED_METHODS = {"vectors": ["banerjee", "calibrated"]}


@pytest.mark.parametrize("name", RELEASE["functions"])
def test_functions_keep_their_arguments_and_defaults(name):
    parameters = inspect.signature(getattr(aspin, name)).parameters.values()
    now = [[p.name, p.kind.name, None if p.default is p.empty else repr(p.default)] for p in parameters]
    before = RELEASE["functions"][name]
    assert name in aspin.__all__ and now[: len(before)] == before
    assert all(default is not None for _, _, default in now[len(before) :])


@pytest.mark.parametrize("words", RELEASE["options"])
def test_commands_keep_their_options(words):
    program, name = words.split()
    command = {"aspin": aspin.cli, "aspin-generate": aspin_generator.cli}[program].program.get_command(
        None, name
    )
    assert RELEASE["options"][words].items() <= {p.opts[0]: p.nargs for p in command.params}.items()


@pytest.mark.parametrize("words", RELEASE["commands"])
def test_output_gains_only_trailing_fields(cli, monkeypatch, words):
    monkeypatch.chdir(HERE.parents[1])
    report, before = cli(words, "--format json").json, RELEASE["commands"][words]
    added = ADDED_METHODS.get(words.split()[0], [])
    assert set(before["keys"]) <= set(report)
    assert [record["method"] for record in report["records"][before["count"] :]] == added
    leading = dict(list(report["records"][before["count"] - 1].items())[: len(before["last"])])
    assert list(leading) == list(before["last"])
    for key, value in before["last"].items():
        assert leading[key] == (pytest.approx(value, rel=1e-5) if isinstance(value, float) else value)


def test_usual_levels_have_moved_by_less_than_half_a_percent():
    for *case, value in RELEASE["calibrated"]:
        assert aspin.critical_value(*case, method="calibrated") == pytest.approx(value, rel=0.005)


def test_format_1_tables_give_that_releases_values(monkeypatch):
    monkeypatch.setenv("ASPIN_TABLES", str(OLD))
    for method, cases in RELEASE["format1"].items():
        for nu1, nu2, c, alpha, value, p in cases:
            assert aspin.critical_value(nu1, nu2, c, alpha, method=method) == pytest.approx(value, rel=1e-12)
            assert aspin.p_value(1.1 * value, nu1, nu2, c, method=method) == pytest.approx(p, rel=1e-7, abs=0)
    assert aspin.component_limit(9, 1, 5, 24, 0.975) == pytest.approx(RELEASE["format1_green"], rel=1e-12)


@pytest.mark.parametrize("path", sorted(OLD.glob("*.h5")), ids=lambda path: path.stem)
def test_format_1_tables_open_whole(path):
    table, names = store.read(path.stem, OLD), []
    with h5py.File(path) as file:
        file.visititems(lambda name, item: names.append(name) if isinstance(item, h5py.Dataset) else None)
        assert (table.version, set(table.arrays), set(table.attributes)) == (1, set(names), set(file.attrs))


def test_an_old_folder_serves_every_command(cli, generate, tmp_path):
    assert cli("limits 9 1 4 5 --method calibrated --tables", OLD) == cli(
        "limits 9 1 4 5 --method calibrated"
    )
    assert "total.h5 is missing from this folder, so the shipped one is used" in cli("info --tables", OLD).out
    assert cli("table all --nu1 6 --nu2 8 --tables", OLD).status == 0
    assert cli("calculator --tables", OLD, "--out", tmp_path / "page.html").status == 0
    assert generate("verify --effort 0.01 --seed 3", OLD).status == 0
