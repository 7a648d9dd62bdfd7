"""Record a release, for test_promises.py. Run this with that release's packages first on PYTHONPATH.

    python record.py results         writes results-X.Y.pickle
    python record.py surface FOLDER  writes release-X.Y.json; FOLDER has the release's `build --quick`

The cases are those of the release before, with the commands in `NEW_COMMANDS` added.
"""

import contextlib
import inspect
import io
import json
import os
import pickle
import re
import sys
import warnings
from pathlib import Path

import numpy as np

import aspin
import aspin.cli
import aspin_generator.cli

HERE = Path(__file__).resolve().parent
NEW_COMMANDS = [
    "table difference --nu1 5 --nu2 24",
    "table banerjee --nu1 6 --nu2 8",
    "query --sample 7.1 10 --sample 11.9 15",
    "means examples/two_columns.csv",
]
# How to ask each kind of result for what it computes on demand.
CALLS = {
    "confidence_interval": (0.9,),
    "critical_value": (0.01,),
    "tolerance_share": (8,),
    "ppf": (0.9,),
    "sf": (2.5,),
    "var": (),
}


def results():
    """Return a result of every public type and by each kind of method, on made-up data."""
    random = np.random.default_rng(1)
    x, y, z = random.normal(size=(3, 9, 2)) * [1, 3]
    parts, operators = np.repeat(range(4), 6), np.tile(np.repeat(list("abc"), 2), 4)
    readings = 20 + 2 * parts + random.normal(size=24) + (operators == "b")
    made = {
        "means of arrays": aspin.compare_means(x, y, alternative="less", null=0.5),
        "means from stats": aspin.compare_means_from_stats(73.4, 7.1, 10, 47.1, 11.9, 15),
        "groups": aspin.compare_groups(x[:, 0], y[:, 0], z[:, 1]),
        "groups and control": aspin.compare_groups(x[:, 0], y[:, 0], z[:, 1], control=0, adjust="holm"),
        "interval": aspin.component_interval(11271.5, 2451.25, 5, 24),
        "total": aspin.total_interval([12, 3], [4, 20]),
        "components": aspin.variance_components(readings, parts),
        "nested": aspin.variance_components(readings, parts, operators, nested=True, method="calibrated"),
        "gauge": aspin.variance_components(readings, parts, operators, part=0),
        "plan": aspin.sample_size(2, 1, 1),
        "distribution": aspin.BehrensFisher([3, 4], [1, 2]),
        "distribution of three": aspin.BehrensFisher([3, 4, 9], 1),
    }
    two_terms = ["calibrated", "welch-aspin", "behrens-fisher", "banerjee", "satterthwaite", "welch-1947"]
    for method in [*two_terms, "cochran-cox"]:
        made[f"means by {method}"] = aspin.compare_means(x[:, 0], y[:, 0], method=method)
    for method in ["calibrated", "behrens-fisher", "banerjee"]:
        made[f"sum by {method}"] = aspin.linear_combination([1, 2, 3], [3, 1, 2], [3, 7, 9], 1, method=method)
    for method in ["yao", "james", "johansen", "krishnamoorthy-yu", "banerjee", "calibrated"]:
        made[f"vectors by {method}"] = aspin.compare_mean_vectors(x, y, method=method)
    for name in ["sukhatme", "aspin", "calibrated", "banerjee", "green", "green-curve", "total", "all"]:
        made[f"table {name}"] = aspin.table(name, nu1=6, nu2=8)
    return made


def behaviour(result, names=None):
    """Return what a result holds and computes, as plain lists and dicts.

    `names` is an earlier answer from this function, and limits this one to the same attributes.
    """
    if hasattr(result, "render"):
        return json.loads(result.render("json"))["records"]
    if result is None or isinstance(result, np.ndarray | np.generic | float | int | str):
        return np.asarray(result).tolist()
    if type(result) in (list, tuple):
        return [behaviour(item, names and names[k]) for k, item in enumerate(result)]
    found = {}
    for name in names or (name for name in dir(result) if not name.startswith("_")):
        value = getattr(result, name)
        if callable(value):
            if name not in CALLS or (name == "tolerance_share" and result.gauge is None):
                continue
            value = value(*CALLS[name])
        found[name] = behaviour(value, names and names[name])
    return found


def record_results(version):
    """Each result is pickled by itself, beside what it then gave."""
    saved = {name: (pickle.dumps(result), behaviour(result)) for name, result in results().items()}
    (HERE / f"results-{version}.pickle").write_bytes(pickle.dumps(saved))


def record_surface(version, quick_tables):
    earlier = max(path for path in HERE.glob("release-*.json") if path.stem < f"release-{version}")
    before = json.loads(earlier.read_text(encoding="utf-8"))
    functions = {name: getattr(aspin, name) for name in aspin.__all__ if not re.search("Error|Warning", name)}
    programs = {"aspin": aspin.cli.program, "aspin-generate": aspin_generator.cli.program}
    os.chdir(HERE.parents[1])
    release = {
        "functions": {name: signature(function) for name, function in functions.items()},
        "options": {
            f"{program} {name}": {p.opts[0]: p.nargs for p in group.get_command(None, name).params}
            for program, group in programs.items()
            for name in group.list_commands(None)
        },
        "commands": {command: _output(command) for command in [*before["commands"], *NEW_COMMANDS]},
    }
    for method in ("calibrated", "behrens-fisher"):
        release[method] = [[*c[:4], aspin.critical_value(*c[:4], method=method)] for c in before[method]]
    os.environ["ASPIN_TABLES"] = str(quick_tables)
    release["format3"] = {
        method: [_quick_values(method, *case[:4]) for case in cases]
        for method, cases in before["format3"].items()
    }
    release["format3_green"] = aspin.component_limit(9, 1, 5, 24, 0.975)
    # Each innermost list goes on one line.
    text = re.sub(r"\[[^][{}]*\]", lambda m: json.dumps(json.loads(m[0])), json.dumps(release, indent=1))
    (HERE / f"release-{version}.json").write_text(f"{text}\n", encoding="utf-8")


def signature(function):
    parameters = inspect.signature(function).parameters.values()
    return [[p.name, p.kind.name, None if p.default is p.empty else repr(p.default)] for p in parameters]


def _output(command):
    with contextlib.redirect_stdout(io.StringIO()) as out:
        aspin.cli.main([*command.split(), "--format", "json"])
    report = json.loads(out.getvalue())
    return {"keys": list(report), "count": len(report["records"]), "last": report["records"][-1]}


def _quick_values(method, nu1, nu2, c, alpha):
    value = aspin.critical_value(nu1, nu2, c, alpha, method=method)
    return [nu1, nu2, c, alpha, value, aspin.p_value(1.1 * value, nu1, nu2, c, method=method)]


if __name__ == "__main__":
    warnings.simplefilter("ignore", aspin.AccuracyWarning)
    version = aspin.__version__.rpartition(".")[0]
    if sys.argv[1] == "results":
        record_results(version)
    else:
        record_surface(version, Path(sys.argv[2]).resolve())
