"""The manual's console examples print what they show. Its Python examples run as doctests."""

import doctest
import re
import shutil
from pathlib import Path

import pytest

import aspin

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
EXAMPLES = [
    example
    for page in PAGES
    for block in re.findall(r"```console\n(.*?)```", page.read_text(encoding="utf-8"), re.DOTALL)
    for example in re.findall(r"^\$ (?:scripts/)?(\S+) (.*)\n((?:(?!\$ ).*\n)*)", block, re.MULTILINE)
]


@pytest.mark.slow
@pytest.mark.parametrize(("program", "words", "shown"), EXAMPLES, ids=[words for _, words, _ in EXAMPLES])
def test_console_example(cli, generate, monkeypatch, tmp_path, program, words, shown):
    # An example may write files, so it runs beside a copy of the data.
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    outcome = {"aspin": cli, "aspin-generate": generate}[program](words)
    assert outcome.status == 0
    assert doctest.OutputChecker().check_output(shown.strip(), outcome.out.strip(), doctest.ELLIPSIS), (
        outcome.out
    )


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for name, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text(encoding="utf-8")):
        target = page.parent / name if name else page
        assert target.exists(), name
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(encoding="utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", text.lower()).replace(" ", "-") for text in headings], (
                name
            )


def test_the_index_lists_every_page():
    index = (ROOT / "docs" / "index.md").read_text(encoding="utf-8")
    assert [page.name for page in PAGES[1:] if f"({page.name})" not in index] == ["index.md"]


def test_every_public_name_is_in_the_reference():
    reference = (ROOT / "docs" / "reference.md").read_text(encoding="utf-8")
    assert [name for name in aspin.__all__ if name not in reference] == []


def test_the_citation_names_this_version():
    assert f"\nversion: {aspin.__version__}\n" in (ROOT / "CITATION.cff").read_text(encoding="utf-8")
