"""The manual's models compile and meet what they expect, and its links lead somewhere."""

import re
import shlex
import shutil

import pytest

import shoplang
from tests.support import ROOT, shop

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]


def blocks(page, language):
    return re.findall(rf"^```{language}(?: title=\S+)?\n(.*?)^```", page.read_text(), re.MULTILINE | re.DOTALL)


def write_files(page, folder):
    """Those of the page's blocks that are titled with a file name."""
    for name, rows in re.findall(r'^```\w+ title="(.+?)"\n(.*?)^```', page.read_text(), re.MULTILINE | re.DOTALL):
        (folder / name).write_text(rows)


MODELS = [
    pytest.param(page, text, id=f"{page.stem}-{number}")
    for page in PAGES
    for number, text in enumerate(blocks(page, "shop"), 1)
]


@pytest.mark.parametrize(("page", "text"), MODELS)
def test_a_model_in_the_manual_compiles_and_meets_its_expectations(page, text, tmp_path):
    """Tables come from the README's example, or from the page."""
    shutil.copytree(ROOT / "examples/brackets", tmp_path, dirs_exist_ok=True)
    write_files(page, tmp_path)
    path = tmp_path / "example.shop"
    path.write_text(text)
    if shoplang.load(path).ir.expectations:
        ran = shop("test", path, "--backend", "auto")
        assert ran.code == 0, ran.out + ran.err


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_links_lead_to_files(page):
    prose = re.sub(r"```.*?```|`[^`\n]*`", "", page.read_text(), flags=re.DOTALL)
    targets = re.findall(r"\]\((?!https?:|#)([^)#]+)", prose)
    assert [target for target in targets if not (page.parent / target).exists()] == []


def test_the_python_page_runs(tmp_path, monkeypatch):
    shutil.copytree(ROOT / "examples/brackets", tmp_path / "examples/brackets")
    monkeypatch.chdir(tmp_path)
    names = {}
    exec("\n".join(blocks(ROOT / "docs/python.md", "python")), names)
    assert names["result"].status == "optimal"
    assert (tmp_path / "plan.json").exists()


def test_the_tutorial_works_as_it_is_written(tmp_path, monkeypatch):
    page = ROOT / "docs/tutorial.md"
    write_files(page, tmp_path)
    monkeypatch.chdir(tmp_path)
    for line in "".join(blocks(page, "sh")).splitlines():
        ran = shop(*shlex.split(line)[1:])
        assert ran.code == 0, line + ran.err
    assert "What moved" in ran.out
    assert (tmp_path / "new.html").exists()
