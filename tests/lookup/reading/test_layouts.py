"""The layouts that laboratories use, in forms that the files in awkward/ do not show."""

from pathlib import Path

import pytest

FOLDER = Path(__file__).with_name("awkward")
WIDE = "a,b\n5.1,6.3\n4.8,6.9\n5.3,5.7\n5.0,7.1\n"
LONG = "g,v\na,5.1\na,4.8\na,5.3\na,5.0\nb,6.3\nb,6.9\nb,5.7\nb,7.1\n"
PAIRS = "5.1,4.8,6.3,6.9\n5.3,5.0,5.7,7.1\n"
CLEAN = {"a": (4, 5.05), "b": (4, 6.5)}


@pytest.mark.parametrize("options", ["", "--columns a b"])
@pytest.mark.parametrize(
    "content",
    [
        "a,,b,\n" + PAIRS,
        "a,,b\n" + PAIRS,
        "a,a,b,b\n" + PAIRS,
        "a,,b,\nRep 1,Rep 2,Rep 1,Rep 2\n" + PAIRS,
        "a,,,,,b,,,\n5.1,4.8,5.3,5.0,,6.3,6.9,5.7,7.1\n",
        "a,,,b,,\n5.1,4.8,5.3,6.3,6.9,\n5.0,,,5.7,7.1,\n",
        "a;;b;\n" + PAIRS.replace(",", ";").replace(".", ","),
        ",a,b\nNumber of values,4,4\n25% Percentile,4.9,5.9\n\nMean,5.05,6.5\nStd. Deviation,0.2,0.6\n"
        "Std. Error of Mean,0.1,0.3\nLower 95% CI of mean,4.7,5.5\n",
        ",a,b\nn,4,4\nMean,5.05,6.5\nSD,0.2,0.6\n",
    ],
    ids=ascii,
)
def test_a_groups_name_covers_its_replicates_or_its_summaries(groups_read, content, options):
    assert groups_read(content, options) == CLEAN


@pytest.mark.parametrize(
    "content",
    [
        "Std. Deviation,N,Diet,Mean\n7.1,10,x,73.4\n11.9,15,y,47.1\n",
        "arm,mean (mg),Std. Error of Mean,sample size\n"
        f"x,73.4,{7.1 / 10**0.5},10\ny,47.1,{11.9 / 15**0.5},15\n",
        "group;n;mean;sd;sem\nx;10;73,4;7,1;2,2\ny;15;47,1;11,9;3,1\nTotal;25;57,6;16,5;3,3\n",
        "n,mean,sd\n10,73.4,7.1\n15,47.1,11.9\n",
    ],
    ids=ascii,
)
def test_a_table_of_summaries_is_read_as_stats_would_be(cli, means, content):
    (expected,) = cli("means --stats 73.4 7.1 10 --stats 47.1 11.9 15 --format json").records
    (record,) = means(content).records
    assert all(record[key] == pytest.approx(expected[key]) for key in ("p_value", "low", "n1", "n2"))


@pytest.mark.parametrize(
    ("content", "options", "cause"),
    [
        ("x,y,z\n5.1,5.3,5.2\n6.1,6.4,6.25\n4.0,4.4,4.2\n", "", "'z' seems to be calculated"),
        ("x,y,SD\n5.1,5.3,0.14\n6.1,6.4,0.21\n4.0,4.4,0.28\n", "", "'SD' seems to be calculated"),
        ("group,mean,sd\nx,73.4,7.1\ny,47.1,11.9\n", "", "give --stats"),
        (",1st,2nd\nWT-1,5.1,5.3\nWT-2,6.1,6.4\nKO-1,4.0,4.4\nKO-2,4.1,4.7\n", "", "groups of their own"),
        ("a,,b,\n1,2,1,2\n" + PAIRS, "", "may only number the replicates"),
        ("t,a,,b,\nearly,5.1,4.8,6.3,6.9\nlate,5.3,5.0,5.7,7.1\n", "", "may be different things"),
        ("a,,b\n5.1,4.8,6.3\n5.3,5.0,5.7\n", "", "column 2 has numbers and no name"),
        ("a,,b\n5.1,4.8,6.3\n5.3,5.0,5.7\n", "--columns a b", "column 2 has numbers and no name"),
        ("g,v,\na,5.1,4.8\na,5.3,5.0\nb,6.3,6.9\nb,5.7,7.1\n", "--value v --group g", "may belong with 'v'"),
        ("Conc (mM),Rep1,Rep2\n0,5.1,5.3\n5,6.1,6.4\n25,4.0,4.4\n", "", "an axis"),
        ("Wavelength,a,b\n400,5.1,5.3\n420,6.1,6.4\n450,4.0,4.4\n", "", "an axis"),
        ("arm,n,Mean,Relative SD\nx,10,73.4,7.1\ny,15,47.1,11.9\n", "", "give --stats"),
        ("Time (h),OD\n0.5,0.11\n1,0.35\n2,0.72\n4,1.31\n", "", "an axis"),
        (WIDE + "\na,b\n5.2,6.4\n4.9,6.6\n", "", "row 8–9 stand under a second header"),
        ("g,v\na,inf\na,5.1\na,4.8\nb,6.3\nb,6.9\n", "", "'inf' is not a finite number"),
        (WIDE + "Day two:\na,b\n5.2,6.4\n4.9,6.6\n", "--columns a b", "second header"),
        (LONG + "\nFemales\ng,v\na,5.2\nb,6.4\n", "--value v --group g", "second header"),
        ("id,a,b\nS1,5.1,6.3\nS2,4.8,6.9\nblank,5.0,6.0\nS3,5.3,5.7\n", "", "odd label, 'blank'"),
        ("day,a,b\n2026-01-05,5.1,6.3\n2026-01-09,4.8,6.9\n2026-01-20,5.3,5.7\nUSL,6,8\n", "", "'USL'"),
        (WIDE + "5.05,6.5\n4.9,6.6\n", "", "row 6 equal statistics of the rows above, but stand among"),
        ("x,y\n0,7.1\n10,6.2\n25,6.6\n50,4.9\n100,4.1\n200,2.2\n", "", "an axis"),
        ("span,x,y\n621,1,\n865,1,\n317,,1\n535,,1\n", "", "mark each row's group"),
        ("a,,,b,,\nMean,SD,N,Mean,SD,N\n5.05,0.2,4,6.5,0.6,4\n", "", "give --stats"),
        ("a,,,b,,\nMean,SD,N,Mean,SD,N\n5.05,0.2,4,6.5,0.6,4\n", "--columns a b", "give --stats"),
        (LONG + "Averages\na,5.1\nb,6.5\n", "", "row 11–12 stand under a second header"),
        ("id,a,b\n1,4,7\n2,5,9\n3,8,8\nspare,5,8\n", "", "odd label, 'spare'"),
        ("a,b,id\n5.1,6.3,1\n4.8,6.9,2\n5.3,5.7,3\n5.0,6.0,Target\n", "", "odd label, 'Target'"),
        (LONG + "# rerun,7.7\n", "", "odd label, '# rerun'"),
        (LONG + "Ｂ.,7.7\n", "", "differs from 'b' only in case, width or punctuation"),
    ],
    ids=lambda value: ascii(value)[-30:],
)
def test_a_doubt_is_a_question(means, content, options, cause):
    assert cause in means(content, options).refusal


def test_a_last_group_is_no_total_and_a_deviation_of_the_mean_is_no_sd(groups_read, means):
    assert len(groups_read("Group,n,Mean,SD\nLow,10,52,3\nHigh,10,55,4\nControl,20,53,3\n")) == 3
    assert means("g,n,Mean,Standard deviation of the mean\nx,4,5,1\ny,9,7,1\n").records[0]["sd2"] == 3


def test_a_count_is_a_variable_and_serial_numbers_are_no_sample(cli, save, groups_read):
    rows = zip("aaaaabbbbb", [5.1, 4.8, 5.3, 5, 4.6, 6.3, 6.9, 5.7, 7.1, 6.4], "6787667887", strict=True)
    path = save("g,y,pH\n" + "".join(f"{g},{y},{ph}\n" for g, y, ph in rows))
    assert cli("vectors --group g --method banerjee --format json", path).json["variables"] == ["y", "pH"]
    assert groups_read("Mouse,a,b\n101,5.1,6.3\n102,4.8,6.9\n103,5.3,5.7\n104,5.0,7.1\n") == CLEAN


def test_each_of_two_tables_can_be_read(groups_read):
    content = (FOLDER / "two_tables.csv").read_text()
    assert groups_read(content, "--skip-rows 9..11")["Control"] == (3, 21.4)
    assert groups_read(content, "--header 8")["Control"] == (3, 144)


def test_a_mean_that_looks_like_a_reading_is_known_by_its_sd(means):
    with_its_sd = means("a,b\n12.3,40.2\n25.1,22.9\n18.7,31.5\n30.2,55.0\n21.6,37.4\n7.8,13.7\n").json
    assert with_its_sd["records"][0]["n1"] == 4


def test_na_is_a_group_when_it_is_named(groups_read, means):
    content = LONG.replace("b,", "NA,") + "c,1.5\nc,2.5\n"
    assert groups_read(content, "--control NA")["NA"] == (4, 6.5)
    assert "NA" not in groups_read(content) and "--groups" in means(content).json["notes"][1]


def test_notes_appear_only_when_they_tell_something(means):
    assert (
        means(WIDE).json["notes"] == means(LONG).json["notes"] == means(WIDE + ",6.6\n").json["notes"] == []
    )
    rows = zip(LONG.split(), ["sex", *"fmfmfmfm"], ["dose", *"11221122"], ["mass", *"31415926"], strict=True)
    notes = means("\n".join(map(",".join, rows)), "--value v --group g").json["notes"]
    assert notes == ["The rows also differ in column 'sex', 'dose', which are ignored."]


def test_batches_apart_and_marked_names_lose_nothing(cli):
    study = cli("components --factor day --value value --format json", FOLDER / "days_apart.csv").json
    assert study["observations"] == 15
    budget = cli("combine --format json", FOLDER / "budget_marked_names.csv").json
    assert len(budget["terms"]) == 3 and budget["records"][0]["standard_error"] == pytest.approx(
        0.00781, abs=1e-6
    )


MARKS = "Pupil,Test 1,Test 2\nAnn,12,15\nBen,15,14\nCara,9,13\nDev,18,19\nEve,11,14\n"


@pytest.mark.parametrize(
    "content",
    [
        MARKS + "Class average,13,15\n",
        MARKS.replace("Ann", "Mean,13,15\nSD,3.54,2.35\n,,\nAnn"),
        "Test,n,M,SD\nTest 1,5,13,3.54\nTest 2,5,15,2.35\n",
        ",Test 1,Test 2\nn,5,5\nx-bar,13,15\ns,3.54,2.35\n",
    ],
    ids=["a mean under a longer name", "summaries on top", "M", "x-bar and s"],
)
def test_summaries_as_teachers_write_them(groups_read, content):
    assert groups_read(content) == {"Test 1": (5, 13), "Test 2": (5, 15)}


def test_groups_may_be_called_by_the_letters_of_statistics(groups_read):
    assert groups_read("N,M,S\n4,7,2\n9,3,8\n5,5,5\n") == {"N": (3, 6), "M": (3, 5), "S": (3, 5)}


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (",A,B\nNumber of pupils,28,31\nMean mark,61.2,66.3\nSD of marks,11.2,14.1\n", "give --stats"),
        ("Mouse,WT,Mouse,KO\n104,21.3,205,25.1\n101,22.8,219,27.4\n107,20.9,212,24.8\n", "called 'Mouse'"),
    ],
)
def test_summaries_and_tags_are_not_taken_for_samples(means, content, cause):
    assert cause in means(content).refusal


A, B = [212, 198, 225, 206, 219], [254, 241, 266, 249, 255]


def table_of(header, *columns):
    return "\n".join([header, *(",".join(map(str, row)) for row in zip(*columns, strict=True))])


@pytest.mark.parametrize(
    "content",
    [
        table_of("Test,A,B", range(1, 6), A, B),
        table_of("Season,A,B", range(2019, 2024), A, B),
        table_of("A,B,Order", A, B, range(1, 6)),
        table_of("Patient,Arm,y", [1, 2, 3, 5, 6, 8, 9, 12, 13, 15], "AAAAABBBBB", A + B),
        table_of("Site,Count", "AAAAAABBBBBB", [*A, sum(A), *B, sum(B)]),
        "Batch,n,Mean,SD\nA,5,212,10.6\nB,5,253,9.1\nA+B,10,232.5,23.5\n",
    ],
    ids=["row numbers", "years", "numbers last", "IDs with gaps", "sums", "pooled"],
)
def test_whole_numbers_that_are_no_readings(groups_read, content):
    assert groups_read(content) == {"A": (5, 212), "B": (5, 253)}


@pytest.mark.parametrize(
    ("header", "numbers"),
    [("Plant", [*range(1, 8), *range(1, 6)]), ("Plot", [101, 102, 201, 202, *range(301, 317, 2)])],
)
def test_numbered_plants_and_plots_are_no_variables(cli, save, header, numbers):
    lengths, seeds = [x + 0.5 for x in [*A, *B, 230, 240]], [46, 49, 42, 52, 31, 39, 25, 51, 47, 56, 44, 34]
    content = table_of(f"Length,{header},Seeds,Site", lengths, numbers, seeds, "AAAAAAABBBBB")
    assert header not in cli("vectors --group Site --format json", save(content)).json["read_as"]


def test_settings_in_runs_and_wordy_summaries_are_questions(means):
    assert "a group code" in means(table_of("Temperature,Colonies", [25] * 5 + [37] * 5, A + B)).refusal
    summaries = table_of(
        "Group,Number of pots,Mean height,SD of height", "ABCDE", [5] * 5, A, [9, 7, 8, 6, 7]
    )
    assert "give --stats" in means(summaries).refusal


@pytest.mark.parametrize("label", ["Certified value", "Mean"])
def test_one_number_under_rows_of_replicates_is_no_laboratory(cli, save, label):
    content = (
        table_of("Lab,R1,R2", [f"Lab {k}" for k in range(1, 6)], A, [x + 3 for x in A]) + f"\n{label},215,\n"
    )
    assert "--skip-rows 7" in cli("components --factor Lab --value R1 --value R2", save(content)).refusal


QUIZ = [6, 8, 5, 9, 7], [8, 9, 7, 10, 6]
PUPILS = ["Ann", "Ben", "Cy", "Di", "Ed"]


@pytest.mark.parametrize(
    "content",
    [
        table_of("Pupil,A,B", PUPILS, *QUIZ) + "\nAverage,7,8\n",
        table_of("Class,Score", [*"AAAAA", "Average", *"BBBBB", "Average"], [*QUIZ[0], 7, *QUIZ[1], 8]),
        table_of("Marker,A,B", ["JS", "JS", "KL", "KL", "KL"], *QUIZ) + "\n,7.0,8.0\n",
        table_of("Run,A,B", range(1, 6), *QUIZ).replace("\n4,", "\n9,,\nRun,A,B\n4,"),
    ],
    ids=["wide", "long", "no label", "the header after a lost run"],
)
def test_means_of_one_digit_are_summaries_too(groups_read, content):
    assert groups_read(content, "" if "Class" in content else "--columns A B") == {"A": (5, 7), "B": (5, 8)}


def test_a_word_that_ends_a_list_of_numbered_days_is_no_day(cli, save):
    content = table_of("Day,R1,R2", [f"Day {k}" for k in range(1, 6)], A, B)
    command = "components --factor Day --value R1 --value R2 --format json"
    plain = cli(command, save(content)).records
    assert cli(command, save(content + "\nOverall,212,253\n")).records == plain
    assert "--skip-rows 7" in cli(command, save(content + "\nCertified,230,230\n")).refusal
