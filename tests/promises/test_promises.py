"""Programs and tables from every release keep working.

Each release-*.json was recorded by running that release (see record.py), and each format*/ is a release's
`build --quick`. `difference` and `total` have no quick form, so 0.2's generator wrote them on two nodes an
axis: too coarse for anything but this.
"""

import json
import shutil
from pathlib import Path

import h5py
import numpy as np
import pytest
from record import signature

import aspin
import aspin.cli
import aspin_generator.cli
from aspin.core import store

HERE = Path(__file__).parent
# By the second figure of the release's number.
FOLDERS = {1: "format1", 2: "format2", 3: "format3", 4: "format3-0.4"}
RELEASES = {k: json.loads((HERE / f"release-0.{k}.json").read_text(encoding="utf-8")) for k in FOLDERS}
# A command that shows every method may gain records at the end. These came with release 0.3.
ADDED_METHODS = {"vectors": ["banerjee", "calibrated"], "combine": ["calibrated"]}


def recorded(part):
    cases = [
        pytest.param(version, key, before, id=f"{version}-{key}")
        for version, release in RELEASES.items()
        for key, before in release[part].items()
    ]
    return pytest.mark.parametrize(("version", "key", "before"), cases)


@recorded("functions")
def test_functions_keep_their_arguments_and_defaults(version, key, before):
    now = signature(getattr(aspin, key))
    assert key in aspin.__all__ and now[: len(before)] == before
    assert all(default is not None for _, _, default in now[len(before) :])


@recorded("options")
def test_commands_keep_their_options(version, key, before):
    program, name = key.split()
    command = {"aspin": aspin.cli, "aspin-generate": aspin_generator.cli}[program].program.get_command(
        None, name
    )
    assert before.items() <= {p.opts[0]: p.nargs for p in command.params}.items()


@pytest.mark.slow
@recorded("commands")
def test_output_gains_only_trailing_fields(cli, monkeypatch, version, key, before):
    monkeypatch.chdir(HERE.parents[1])
    report = cli(key, "--format json").json
    added = ADDED_METHODS.get(key.split()[0], []) if version < 3 else []
    assert set(before["keys"]) <= set(report)
    assert [record["method"] for record in report["records"][before["count"] :]] == added
    leading = dict(list(report["records"][before["count"] - 1].items())[: len(before["last"])])
    assert list(leading) == list(before["last"])
    if version < 3 and before["last"].get("total_method") == "mls":
        # That lower limit missed its level, and was corrected. It can still be asked for.
        by_mls = cli(key, "--format json --method mls").records[-1]
        leading |= {field: by_mls[field] for field in leading if field.startswith("total_")}
    for field, value in before["last"].items():
        assert leading[field] == (pytest.approx(value, rel=1e-5) if isinstance(value, float) else value)


@pytest.mark.filterwarnings("ignore::aspin.AccuracyWarning")
def test_results_keep_their_documented_attributes():
    """Those of 0.4 are held by test_pickles.py."""
    x, y = [5.1, 4.8, 6.0, 5.6], [6.9, 7.4, 6.1, 8.2]
    components = aspin.variance_components(x + y, list("aaaabbbb"))
    results = {
        "compare_means": aspin.compare_means(x, y),
        "compare_groups": aspin.compare_groups(x, y, x),
        "compare_mean_vectors": aspin.compare_mean_vectors(np.c_[x, y], np.c_[y, x]),
        "total_interval": aspin.total_interval([12, 3], [4, 20]),
        "variance_components": components,
        "component": components.components[0],
        "sample_size": aspin.sample_size(2, 1, 1),
        "BehrensFisher": aspin.BehrensFisher([3, 4], 1),
        "table": aspin.table("sukhatme", nu1=6, nu2=8),
    }
    for version in (2, 3):
        for name, attributes in RELEASES[version]["attributes"].items():
            assert set(attributes) <= set(dir(results[name])), name


@pytest.mark.parametrize(("version", "tolerance"), [(1, 0.005), (2, 1e-9), (3, 1e-9), (4, 1e-9)])
def test_calibrated_values_have_hardly_moved(version, tolerance):
    for *case, value in RELEASES[version]["calibrated"]:
        assert aspin.critical_value(*case, method="calibrated") == pytest.approx(value, rel=tolerance)


def test_far_behrens_fisher_values_have_not_moved():
    """A quick build has no far series, so format 3's is held to the values that 0.3 and 0.4 shipped."""
    for *case, value in RELEASES[3]["behrens-fisher"] + RELEASES[4]["behrens-fisher"]:
        assert aspin.critical_value(*case, method="behrens-fisher") == pytest.approx(value, rel=1e-9)


@pytest.mark.parametrize("version", RELEASES)
def test_old_tables_give_their_releases_values(monkeypatch, version):
    release, name = RELEASES[version], FOLDERS[version].partition("-")[0]
    monkeypatch.setenv("ASPIN_TABLES", str(HERE / FOLDERS[version]))
    # Student's quantile is held to 1e-11, and versions of SciPy differ within that.
    for method, cases in release[name].items():
        for nu1, nu2, c, alpha, value, p in cases:
            assert aspin.critical_value(nu1, nu2, c, alpha, method=method) == pytest.approx(value, rel=1e-11)
            assert aspin.p_value(1.1 * value, nu1, nu2, c, method=method) == pytest.approx(p, rel=1e-7, abs=0)
    assert aspin.component_limit(9, 1, 5, 24, 0.975) == pytest.approx(release[f"{name}_green"], rel=1e-12)
    for nu1, nu2, *limits in release.get(f"{name}_limits", []):
        component = aspin.component_interval(30, 1, nu1, nu2, method="calibrated")
        assert [*component, *aspin.total_interval([30, 1], [nu1, nu2])] == pytest.approx(limits, rel=1e-12)


@pytest.mark.parametrize("path", sorted(HERE.glob("format*/*.h5")), ids=lambda p: f"{p.parent.name}-{p.stem}")
def test_old_tables_open_whole(path):
    table, names = store.read(path.stem, path.parent), []
    with h5py.File(path) as file:
        file.visititems(lambda name, item: names.append(name) if isinstance(item, h5py.Dataset) else None)
        assert (set(table.arrays), set(table.attributes)) == (set(names), set(file.attrs))
    assert path.parent.name.startswith(f"format{table.version}")


@pytest.mark.slow
@pytest.mark.parametrize("version", RELEASES)
def test_an_old_folder_serves_the_commands(cli, tmp_path, version):
    folder = HERE / FOLDERS[version]
    assert cli("info --tables", folder).status == 0
    assert cli("table all --nu1 6 --nu2 8 --tables", folder).status == 0
    assert cli("calculator --tables", folder, "--out", tmp_path / "page.html").status == 0


@pytest.mark.slow
def test_a_format_1_folder_borrows_the_newer_tables(cli, generate, tmp_path):
    folder, limits = shutil.copytree(HERE / "format1", tmp_path / "old"), "limits 9 1 4 5 --method calibrated"
    assert cli(limits, "--tables", folder) == cli(limits)
    assert (
        "total.h5 is missing from this folder, so the shipped one is used" in cli("info --tables", folder).out
    )
    assert generate("verify --effort 0.01 --seed 3", folder).status == 0
