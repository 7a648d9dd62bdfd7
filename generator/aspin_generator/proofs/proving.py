"""The work of `aspin-generate prove`: which claims are put to the proof."""

import os
from collections.abc import Iterator, Sequence
from concurrent.futures import Executor
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import aspin
from aspin.core import store
from aspin.core.store import classical, proof
from aspin.printing.formats.figures import percent
from aspin_generator.building.tasks import Runner
from aspin_generator.errors import BuildError
from aspin_generator.proofs import claims
from aspin_generator.proofs.balls import Exact, Verdict, exact
from aspin_generator.proofs.cells import GRIDS
from aspin_generator.proofs.claims import GridResult, SizeResult

# The tables of which something can be proved.
TABLES = ("welch-aspin", "behrens-fisher", "green", "calibrated")


class Sizes(NamedTuple):
    """The sizes of the stored rule at one level, or of the rows of one page, which then has a `digest`."""

    alpha: Exact
    designs: Sequence[SizeResult]
    digest: str = ""

    @property
    def verdict(self) -> Verdict:
        """The verdict on them all."""
        return max(design.verdict for design in self.designs)

    @property
    def worst(self) -> SizeResult:
        """The design with the greatest bound, or one with none."""
        return max(self.designs, key=lambda design: design.at_most or float("inf"))


@dataclass(frozen=True)
class Outcome:
    """All that one run found. We claim no level for `aspin_pages`, so they are only reported."""

    sha256: dict[str, str]
    nus: Sequence[Exact]
    grids: Sequence[GridResult]
    rule: Sequence[Sizes]
    pages: Sequence[Sizes]
    aspin_pages: Sequence[Sizes]

    @property
    def verdict(self) -> Verdict:
        """The verdict on everything that we claim."""
        return max(
            *(grid.verdict for grid in self.grids),
            *(x.verdict for x in [*self.rule, *self.pages]),
            Verdict.PROVED,
        )


def prove(
    executor: Executor, folder: Path, names: Sequence[str], nus: Sequence[Exact], alphas: Sequence[Exact]
) -> Outcome:
    """Put the named tables to the proof. If `nus` or `alphas` is empty, the printed ones are meant.

    A page of the book is included if its level and all its degrees of freedom are among those asked for.
    """
    run = Runner(executor, "proving")
    sha256 = _hashes(folder, names)
    tables = {name: store.read(name, folder) for name in names}
    if sha256 != _hashes(folder, names):
        raise BuildError(f"a table in {folder} changed as it was read; run the same command again")

    def pages(name: str, table: str, levels: Sequence[float]) -> Iterator[Sizes]:
        for level in levels if table in tables else ():
            with _in_use(folder):
                page = aspin.table(name, alpha=level).page
            if page is None:
                raise BuildError(f"the {name} table at {percent(level)} gives no rule to prove")
            has_level = not alphas or exact(page.two_sided_alpha) in alphas
            if has_level and (not nus or set(map(exact, [*page.nu1, *page.nu2])) <= set(nus)):
                yield Sizes(
                    exact(level), claims.prove_page(run, f"{name} at {percent(level)}", page), page.digest
                )

    grids = [
        claims.prove_grid(run, tables[grid.table], key) for key, grid in GRIDS.items() if grid.table in tables
    ]
    rule_nus = sorted(nus or map(exact, classical.CALIBRATED_DF))
    rule_alphas = sorted(alphas or map(exact, classical.CALIBRATED_LEVELS), reverse=True)
    rule = []
    if "calibrated" in tables:
        rule = list(
            map(Sizes, rule_alphas, claims.prove_rule(run, tables["calibrated"], rule_nus, rule_alphas))
        )
    calibrated_pages = list(pages("calibrated", "calibrated", classical.CALIBRATED_LEVELS))
    aspin_pages = list(pages("aspin", "welch-aspin", list(classical.ASPIN_DF)))
    return Outcome(sha256, rule_nus if rule else [], grids, rule, calibrated_pages, aspin_pages)


def _hashes(folder: Path, names: Sequence[str]) -> dict[str, str]:
    return {name: proof.file_hash(name, store.Folder(str(folder))) for name in names}


@contextmanager
def _in_use(folder: Path) -> Iterator[None]:
    """Make `aspin.table` print from this folder."""
    before = os.environ.get(store.FOLDER_VARIABLE, "")
    os.environ[store.FOLDER_VARIABLE] = str(folder)
    try:
        yield
    finally:
        os.environ[store.FOLDER_VARIABLE] = before
