"""Under --by and --each, what belongs to the file is decided once."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

# Lot L1 proves that the decimal mark is a comma, so that L2's points group thousands.
CELLS = {
    "L1": {"A": ["987,5", "990,1", "981,2"], "B": ["975,5", "979,0"], "C": ["960,5", "965,2"]},
    "L2": {"A": ["1.234", "1.240"], "B": ["1.301", "1.310", "1.295"], "C": ["1.187", "1.190"]},
}
ROWS = [(lot, group, cell) for lot, groups in CELLS.items() for group in groups for cell in groups[group]]


def mean(lot, group):
    cells = CELLS[lot][group]
    return sum(float(cell.replace(".", "").replace(",", ".")) for cell in cells) / len(cells)


@pytest.mark.slow
@pytest.mark.parametrize("layout", ["by", "each", "summaries"])
def test_shuffling_changes_every_part_alike_or_none(cli, save, layout):
    @given(st.permutations(ROWS))
    def check(rows):
        if layout == "by":
            options, table = "--group g --value y --by lot", [("lot", "g", "y"), *rows]
        elif layout == "each":
            options = "--group g --value L1 --value L2 --each"
            table = [("g", *CELLS), *((g, *(y * (lot == own) for own in CELLS)) for lot, g, y in rows)]
        else:
            cells = dict.fromkeys(row[:2] for row in rows)
            options = "--summaries --by lot"
            table = [("lot", "g", "n", "mean", "sd"), *((*c, "3", str(mean(*c)), "2") for c in cells)]
        path = save("\n".join(map("\t".join, table)))
        order = list(dict.fromkeys(group for _, group, _ in rows))
        command = "means --method banerjee --format json", path, options
        records = cli(*command, "--contrast 1,-3/4,-1/4").records
        assert len(records) == 2
        for record in records:
            first, second, third = (mean(record["level"] or record["response"], group) for group in order)
            assert record["estimate"] == pytest.approx(first - 0.75 * second - 0.25 * third)
            assert [record[f"group{k}"] for k in (1, 2, 3)] == order
        pairs = [(r["group1"], r["group2"]) for r in cli(*command).records]
        assert pairs == [(order[0], order[1]), (order[0], order[2]), (order[1], order[2])] * 2

    check()


@pytest.fixture
def by_lot(cli, save):
    return lambda content, options="--group g --value y": cli(
        "means --by lot --format json", save(content), options
    )


LOTS = "lot,g,y\nL1,A,1\nL1,A,2\nL1,B,5\nL1,B,7\nL2,B,50\nL2,B,70\nL2,A,10\nL2,A,20\n"


def test_a_contrast_names_its_terms_after_the_keys_that_programs_know(cli, by_lot, save):
    record = by_lot(LOTS, "--group g --value y --contrast 2,-1").records[1]
    last = {"level": "L2", "response": None, "group1": "A", "weight1": 2, "group2": "B", "weight2": -1}
    assert list(record.items())[-6:] == list(last.items())
    assert "2 × A − B" in cli("means --by lot --contrast 2,-1", save(LOTS)).out


def test_groups_still_gives_the_order(by_lot):
    assert [r["estimate"] for r in by_lot(LOTS, "--value y --group g --groups B A").records] == [4.5, 45]


def test_where_the_file_has_both_marks_each_part_must_prove_its_own(by_lot):
    content = "lot\tg\ty\n" + "".join(
        f"{lot}\t{g}\t{k}{mark}5\n" for lot, mark in (("x", ","), ("y", ".")) for k, g in enumerate("AABB")
    )
    assert [r["mean1"] for r in by_lot(content).records] == [1, 1]
    doubtful = "".join(f"z\t{g}\t{k}.234\n" for k, g in enumerate("AABB", start=1))
    assert "could be a decimal or thousands" in by_lot(content + doubtful).refusal


def test_a_ditto_mark_repeats_the_row_above_it_in_the_file(by_lot, cli, save):
    content = 'lot,g,y\nx,A,1\ny,",10\nx,",2\ny,",20\nx,B,5\ny,",50\nx,",7\ny,",70\n'
    assert [r["estimate"] for r in by_lot(content).records] == [-4.5, -45]
    lost = save('g,y\nA,1\n",2\nB,NA\n",5\n",7\n')
    for options in ("", "--skip-rows 4"):
        assert cli("means --group g --value y --format json", lost, options).records[0]["estimate"] == -4.5


def test_a_name_covers_the_same_columns_in_every_part(by_lot):
    content = "lot,a,,b,\nx,1,2,5,7\nx,3,2,6,6\ny,10,,50,70\ny,20,,55,85\n"
    assert [(r["n1"], r["n2"]) for r in by_lot(content, "--columns a b").records] == [(4, 4), (2, 4)]


def test_a_form_is_filled_down_in_every_part(cli, save):
    rows = ["x,Ann,5.1,5.5", "x,,5.2,5.3", "x,Bo,5.4,5.9", "x,,5.0,5.6"]
    rows += ["y,Ann,7.1,7.5", "y,Bo,7.4,7.9", "y,,7.0,7.6"]
    path = save("\n".join(["lot,who,Day 1,Day 2", *rows]))
    report = cli("components --across day --factor who --by lot --method mls --format json", path).json
    assert [analysis["observations"] for analysis in report["analyses"]] == [8, 6]


def test_levels_in_different_units_draw_a_warning(by_lot):
    rows = [f"{row} {'mg' if row.startswith('L1') else 'g'}" for row in LOTS.split()[1:]]
    assert "mg for 'L1', g for 'L2'" in by_lot("\n".join(["lot,g,y", *rows])).err
    assert by_lot(LOTS).err == ""


@pytest.mark.parametrize("mark", [".", ".a", ".Z", "._", "#NULL!"])
def test_a_mark_for_missing_is_no_group_level_or_reading(by_lot, mark):
    report = by_lot(LOTS + f"L1,{mark},9\nL1,{mark},8\n{mark},A,3\nL2,A,{mark}\n").json
    assert [r["estimate"] for r in report["records"]] == [-4.5, -45] and report["dropped"] == 4


def test_too_many_comparisons_are_refused_before_the_work(by_lot):
    rows = (f"L{lot},G{group},{y}.5" for lot in range(3) for group in range(500) for y in (1, 2))
    assert (
        "at most 300,000 results, and this asks for 374,250" in by_lot("\n".join(["lot,g,y", *rows])).refusal
    )
