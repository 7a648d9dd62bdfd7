"""A whole build: each table is filled, then checked, and only then put in place.

A family's checks are given the new table itself. Nothing here reads an installed table, so a lost set can be
built again from nothing.
"""

import dataclasses
import json
import time
from collections.abc import Iterator
from concurrent.futures import Executor
from contextlib import AbstractContextManager
from pathlib import Path
from typing import NamedTuple

import numpy as np

import aspin
from aspin.core import store
from aspin_generator.building import files
from aspin_generator.building.tasks import LIBRARY_VERSIONS, Runner
from aspin_generator.errors import BuildError
from aspin_generator.families import FAMILIES
from aspin_generator.findings import Finding
from aspin_generator.settings import Settings

# The seed of the points that a build checks. It is fixed, so that equal builds record equal findings.
_CERTIFICATION_SEED = 1947
# A quick build checks one point for this many of a full build's.
_QUICK_THINNING = 20


class BuiltTable(NamedTuple):
    """A file that a build has written, and what its checks found."""

    path: Path
    findings: list[Finding]
    # Where the file that it replaced now is, if a quick table replaced one that was not quick.
    kept: Path | None
    # The processor time of this process and the workers together. Resumed tasks add nothing to it.
    seconds: float


def build(
    names: list[str], folder: Path, settings: Settings, workers: AbstractContextManager[Executor]
) -> Iterator[BuiltTable]:
    """Build the tables, yielding each file as it is finished, with what its checks found."""
    with files.exclusive(folder) as work, workers as executor:
        for name in names:
            family = FAMILIES[name]
            run = Runner(executor, name, work / name)
            start = time.process_time()
            table = family.build(settings, run)
            table.attributes |= {
                "generator_version": aspin.__version__,
                **LIBRARY_VERSIONS,
                "quality": "quick" if settings.quick else "full",
                "settings": json.dumps(dataclasses.asdict(settings)),
            }
            points = family.points // (_QUICK_THINNING if settings.quick else 1)
            findings = family.check(table, run, np.random.default_rng(_CERTIFICATION_SEED), points)
            for finding in findings:
                if not finding.passed:
                    raise BuildError(f"{name} failed its check and was not written: {finding}")
                finding.record(table)
            target = store.file_path(name, folder)
            kept = files.keep_unless_quick(name, folder, work) if settings.quick else None
            files.replace(target, store.encode(table), work)
            yield BuiltTable(target, findings, kept, run.seconds + time.process_time() - start)
        files.discard(work, names)
