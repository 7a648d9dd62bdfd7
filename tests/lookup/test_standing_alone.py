"""The lookup loads no analysis and no reader, and yet every name and command can be found."""

import pickle
import subprocess
import sys

import pytest

import aspin

HEAVY = (
    "aspin.analyses",
    "aspin.reading",
    "aspin_generator",
    "mpmath",
    "scipy.stats",
    "scipy.optimize",
    "matplotlib",
    "pandas",
)
COMMANDS = [
    "audit",
    "calculator",
    "combine",
    "components",
    "info",
    "limits",
    "means",
    "plan",
    "query",
    "table",
    "vectors",
]


def in_a_fresh_process(program, given=b""):
    done = subprocess.run([sys.executable, "-c", program], input=given, capture_output=True)
    assert done.returncode == 0, done.stderr.decode()
    return done.stdout.decode()


@pytest.mark.slow
def test_the_lookup_loads_nothing_else():
    program = f"""
import sys, aspin, aspin.cli
aspin.critical_value(6, 8, 0.75, method="calibrated")
aspin.table("sukhatme").render("latex")
for words in ["query 6 8 0.75", "query 5 5 0.5 --statistic 30", "table sukhatme", "limits 3 1 5 24", "info"]:
    assert aspin.cli.main(words.split()) == 0
print("loaded:", [name for name in sys.modules if name.startswith({HEAVY!r})])
"""
    assert in_a_fresh_process(program).splitlines()[-1] == "loaded: []"


@pytest.mark.slow
def test_a_first_lookup_imports_nothing_on_which_a_forked_child_could_hang():
    program = """
import sys, aspin
before = set(sys.modules)
for method in ("welch-aspin", "calibrated", "behrens-fisher"):
    aspin.p_value([2.0, 2.5] * 5000, 16, 18, 0.3, method=method)
    aspin.actual_size(16, 18, 0.3, method=method)
aspin.component_interval(50, 1, 14, 16), aspin.total_interval([5, 1], [4, 6])
aspin.table("aspin").render("html")
print(sorted(set(sys.modules) - before))
"""
    assert in_a_fresh_process(program) == "[]\n"


@pytest.mark.slow
def test_every_name_is_seen_before_it_is_loaded():
    program = """
import aspin
assert set(aspin.__all__) <= set(dir(aspin))
from aspin import *
print(*[name for name in aspin.__all__ if callable(globals()[name])])
"""
    assert in_a_fresh_process(program).split() == aspin.__all__
    with pytest.raises(AttributeError, match="no attribute 'compare_mean'"):
        _ = aspin.compare_mean


@pytest.mark.slow
def test_results_unpickle_in_a_process_that_has_loaded_no_analysis():
    x, y = [5.1, 4.8, 6.0, 5.6], [6.9, 7.4, 6.1, 8.2]
    results = [
        aspin.compare_means(x, y),
        aspin.compare_groups(x, y, x),
        aspin.variance_components([x, y], method="mls"),
        aspin.sample_size(2, 1, 1),
    ]
    program = "import pickle, sys; print(ascii([*map(str, pickle.load(sys.stdin.buffer))]))"
    assert in_a_fresh_process(program, pickle.dumps(results)).strip() == ascii([*map(str, results)])


def test_help_and_completion_list_every_command(cli, monkeypatch, capsys):
    listed = cli("-h").out.partition("Commands:")[2].partition("Example:")[0]
    assert [line.split()[0] for line in listed.splitlines() if line[2:3].isalpha()] == COMMANDS
    for name, value in {
        "_ASPIN_COMPLETE": "bash_complete",
        "COMP_WORDS": "aspin ",
        "COMP_CWORD": "1",
    }.items():
        monkeypatch.setenv(name, value)
    with pytest.raises(SystemExit):
        cli()
    assert capsys.readouterr().out.split() == [f"plain,{name}" for name in COMMANDS]
