"""Run a list of commands under today's code and under each release, and print where they differ.

Each release is taken from git, so this needs a clone with its history. Answers are compared as JSON records.
Today's may have more keys, and more records at the end, since the promise to users allows both.
"""

import contextlib
import csv
import io
import json
import math
import os
import shlex
import subprocess
import sys
import tarfile
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import click

ROOT = Path(__file__).resolve().parents[1]
RELEASES = {"0.1": "62d25a0", "0.2": "2cb2572", "0.3": "b2b31ef", "0.4": "6c3683b"}
PACKAGE_FOLDERS = ("lookup", "generator", "tables")


class Answer(NamedTuple):
    """What one command did: its exit status, its records, and what it wrote to standard error."""

    status: int
    records: list[dict[str, Any]]
    message: str

    def __str__(self) -> str:
        return f"exit {self.status} ({self.message.strip()})" if self.status else "an answer"


@click.command()
@click.argument("listing", metavar="LIST", type=click.Path(exists=True, dir_okay=False, path_type=Path))
@click.option("--release", "names", type=click.Choice(list(RELEASES)), multiple=True, help="[default: all]")
@click.option("--tolerance", default=1e-9, show_default=True, help="Relative, for numbers.")
@click.option(
    "--gains", is_flag=True, help="Also list the commands that a release refused and today answers."
)
def main(listing: Path, names: tuple[str, ...], tolerance: float, gains: bool) -> None:
    """Compare today's answers with each release's. The exit status is 1 if any differ.

    LIST has the arguments of one `aspin` command on each line, or is a CSV file with a column `command`.
    The commands run in LIST's folder.
    """
    commands, folder = read_commands(listing), listing.parent
    today = answers_from(ROOT, commands, folder)
    differences = 0
    for name in names or RELEASES:
        with tempfile.TemporaryDirectory() as checkout:
            export(RELEASES[name], checkout)
            released = answers_from(Path(checkout), commands, folder)
        for command, before, now in zip(commands, released, today, strict=True):
            is_gain = before.status != 0 and now.status == 0
            difference = next(differences_between(before, now, tolerance), None)
            if difference and (gains or not is_gain):
                differences += not is_gain
                click.echo(f"{name}: aspin {command}\n    {difference}")
        answered = sum(answer.status == 0 for answer in released)
        click.echo(f"{name} answered {answered} of {len(commands)} commands")
    click.echo(f"{differences} differences")
    sys.exit(bool(differences))


def read_commands(listing: Path) -> list[str]:
    """Return the commands in a list. Blank lines and those that start with # are passed over."""
    lines = listing.read_text(encoding="utf-8").splitlines()
    if listing.suffix == ".csv":
        return [row["command"] for row in csv.DictReader(lines)]
    return [line for line in lines if line.strip() and not line.startswith("#")]


def export(commit: str, folder: str) -> None:
    """Write a commit's packages into a folder."""
    command = ["git", "archive", commit, *PACKAGE_FOLDERS]
    archive = subprocess.run(command, cwd=ROOT, check=True, stdout=subprocess.PIPE).stdout
    with tarfile.open(fileobj=io.BytesIO(archive)) as files:
        files.extractall(folder, filter="data")


def answers_from(checkout: Path, commands: list[str], folder: Path) -> list[Answer]:
    """Run every command in one new process, which imports `aspin` from the checkout."""
    path = os.pathsep.join(str(checkout / name) for name in PACKAGE_FOLDERS)
    worker = subprocess.run(
        [sys.executable, __file__, "--worker"],
        input=json.dumps(commands),
        stdout=subprocess.PIPE,
        text=True,
        check=True,
        cwd=folder,
        env=os.environ | {"PYTHONPATH": path},
    )
    return [Answer(*fields) for fields in json.loads(worker.stdout)]


def answer_to(command: str) -> Answer:
    """Run one command in this process. A traceback counts as exit status 1, as it would in a shell."""
    import aspin.cli

    out, err = io.StringIO(), io.StringIO()
    try:
        with contextlib.redirect_stdout(out), contextlib.redirect_stderr(err):
            status = aspin.cli.main([*shlex.split(command), "--format", "json"])
    except Exception as error:
        return Answer(1, [], repr(error))
    return Answer(status, [] if status else json.loads(out.getvalue())["records"], err.getvalue())


def differences_between(before: Answer, now: Answer, tolerance: float) -> Iterator[str]:
    """Describe each way in which a program that relied on the earlier answer would notice a change."""
    if before.status != now.status:
        yield f"gave {before}, and now gives {now}"
    elif len(now.records) < len(before.records):
        yield f"gave {len(before.records)} records, and now gives {len(now.records)}"
    for number, (old, new) in enumerate(zip(before.records, now.records, strict=False), start=1):
        if list(new)[: len(old)] != list(old):
            yield f"record {number} had the keys {list(old)}, and now has {list(new)}"
        for key, value in old.items():
            if not agree(value, new.get(key), tolerance):
                yield f"record {number} had {key} = {value!r}, and now has {new.get(key)!r}"


def agree(before: object, now: object, tolerance: float) -> bool:
    """Whether two values of a record are the same, or are numbers within the tolerance."""
    if isinstance(before, float) and isinstance(now, float):
        return math.isclose(before, now, rel_tol=tolerance)
    return before == now


if __name__ == "__main__":
    if sys.argv[1:] == ["--worker"]:
        print(json.dumps([answer_to(command) for command in json.load(sys.stdin)]))
    else:
        main()
