"""The manual's console examples print what they show. Its Python examples run as doctests."""

import doctest
import re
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


@pytest.mark.parametrize(("program", "words", "shown"), EXAMPLES, ids=[words for _, words, _ in EXAMPLES])
def test_console_example(cli, generate, monkeypatch, program, words, shown):
    monkeypatch.chdir(ROOT)
    outcome = {"aspin": cli, "aspin-generate": generate}[program](words)
    assert outcome.status == 0
    assert doctest.OutputChecker().check_output(shown.strip(), outcome.out.strip(), doctest.ELLIPSIS), (
        outcome.out
    )


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\((?!http)([^)#]+)", page.read_text(encoding="utf-8"))
    assert [target for target in targets if not (page.parent / target).exists()] == []


def test_every_public_name_is_in_the_reference():
    reference = (ROOT / "docs" / "reference.md").read_text(encoding="utf-8")
    assert [name for name in aspin.__all__ if name not in reference] == []
