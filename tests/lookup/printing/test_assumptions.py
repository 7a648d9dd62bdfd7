"""What a filed report says besides its result: its assumptions, its title, and what it was made from."""

import json

import click
import pytest

import aspin
from aspin.commands.command import report_command, title_option
from aspin.commands.running import run
from aspin.printing.formats import escaping
from aspin.printing.formats.report import Report, Section

OPTION = '--weight "C  (µF) of the <b>first_ capacitor"'
ASSUMED = f"Column C was taken for {'the ' * 14}sensitivity: give {OPTION} to confirm it, or --no-guess."


@pytest.fixture
def analysis(capsys):
    @report_command
    @click.argument("file")
    @click.option("--plain", is_flag=True)
    @title_option
    def command(file, plain):
        """Analyse nothing."""
        section = Section(["name", "value"], [[["x", "85"]]])
        return Report("Budget", ["RESULT"], [section], [{"u": 85}], assumptions=[] if plain else [ASSUMED])

    def call(*words):
        assert run(command, "aspin", words) == 0
        return capsys.readouterr()

    return call


@pytest.mark.parametrize(
    ("name", "option"),
    [
        ("text", OPTION),
        ("markdown", f"`{OPTION}`"),
        ("html", "<code>--weight &quot;C  (µF) of the &lt;b&gt;first_ capacitor&quot;</code>"),
        ("latex", r"\mbox{\normalfont\ttfamily {-}{-}weight\ \symbol{34}C\ \ ("),
    ],
)
def test_people_read_the_assumption_first_and_the_origin_last(analysis, name, option):
    out, err = analysis("data.csv", "--format", name, "--title", "Lot 7")
    parts = ["Lot 7", "Budget", "Column C", option, "RESULT", f"aspin {aspin.__version__} from data.csv."]
    places = [out.index(part) for part in parts]
    assert places == sorted(places) and not err


def test_programs_get_the_assumption_too(analysis):
    assert analysis("-", "--format", "csv") == ("u\n85\n", f"note: {ASSUMED}\n")
    assert json.loads(analysis("-", "--format", "json").out)["assumptions"] == [ASSUMED]
    assert json.loads(analysis("-", "--plain", "--format", "json").out)["assumptions"] == []


def test_a_title_and_a_files_name_stay_text(analysis):
    assert "<b>" not in analysis("<b>.csv", "--title", "<b>", "--format", "html").out
    assert "\\input" not in analysis("\\input x", "--title", "\\input x", "--format", "latex").out
    assert "from standard input." in analysis("-").out


@pytest.mark.parametrize(
    "sentence",
    [
        "Give [--skip-rows 7,9..12], or [--keep-rows 7].",
        "Give [--value a] [--value b] [--each] instead, or [--weight] or [--df].",
        """Give [--value 'it'"'"'s $5'] to confirm; a--b is no option.""",
        'Give [--groups A "B --c"].',
    ],
)
def test_where_an_option_ends(sentence):
    unmarked = sentence.replace("[", "").replace("]", "")
    assert escaping.with_options(unmarked, str, "[{}]".format) == sentence
