import csv

import pytest


def test_info_reports_the_folder_in_use(cli, tables):
    (tables / "green.h5").unlink()
    report = cli("--tables", tables, "info --format json").json
    assert (report["folder"], report["notes"]) == (str(tables), ["green.h5 is missing from this folder."])
    assert {r["table"] for r in cli("info --format json").records if r["attribute"] == "peak_error"} >= {
        "green"
    }


def test_info_is_brief_unless_asked(cli):
    assert len(cli("info").out.splitlines()) < 25 < 90 < len(cli("info --verbose").out.splitlines())
    assert cli("info --format json").json == cli("info --verbose --format json").json


def test_every_row_of_infos_csv_has_three_fields(cli):
    assert {len(row) for row in csv.reader(cli("info --format csv").out.splitlines())} == {3}


def test_info_says_which_missing_table_comes_from_the_shipped_set(cli, tables):
    (tables / "total.h5").unlink()
    assert (
        "total.h5 is missing from this folder, so the shipped one is used" in cli("info --tables", tables).out
    )


@pytest.mark.parametrize(("name", "cause"), [(".", "holds no table"), ("absent", "is missing")])
def test_info_refuses_a_folder_without_tables(cli, tmp_path, name, cause):
    assert cause in cli("info --tables", tmp_path / name).refusal
