"""Runs the manual's Python, and checks that what its pages point to exists."""

import inspect
import re
import subprocess
import sys

import pytest
from support import ROOT

import secant

BLOCK = re.compile(r"(<!-- not run: .+ -->\n)?```python\n((?s:.*?))```")
PAGES = sorted([*ROOT.glob("*.md"), *ROOT.glob("docs/**/*.md"), *ROOT.glob("examples/*/*.md")])
PAGES += [ROOT / "client/README.md"]
FENCED = re.compile(r"^```(\w*)\n(.*?)^```$", re.MULTILINE | re.DOTALL)


def name(page):
    return page.relative_to(ROOT).as_posix()


def prose(page):
    return FENCED.sub("", page.read_text("utf-8"))


def script(page):
    """A page's Python blocks run as one script, less those whose line above says why not."""
    return "\n".join(code for excuse, code in BLOCK.findall(page.read_text("utf-8")) if not excuse)


@pytest.mark.parametrize("page", list(filter(script, PAGES)), ids=name)
def test_the_page_runs(page, tmp_path):
    (tmp_path / "page.py").write_text(script(page), "utf-8")
    subprocess.run([sys.executable, "page.py"], cwd=tmp_path, check=True)


def anchors(page):
    headings = re.findall(r"^#+ (.+)", prose(page), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=name)
def test_links_lead_somewhere(page):
    for link in re.findall(r'(?:\]\(|src=")(?!https?:)([^)"\s]+)[)"]', prose(page)):
        path, _, anchor = link.partition("#")
        target = page.parent / path if path else page
        assert target.exists(), link
        assert not anchor or anchor in anchors(target), link


def test_the_readme_leads_to_every_page():
    readme = prose(ROOT / "README.md")
    assert [name(page) for page in ROOT.glob("docs/*.md") if f"({name(page)}" not in readme] == []


@pytest.mark.parametrize("page", PAGES, ids=name)
def test_commands_parse_and_their_make_targets_exist(page):
    """Most of these install, serve or take minutes, and so are not run."""
    blocks = [code for kind, code in FENCED.findall(page.read_text("utf-8")) if kind == "sh"]
    commands = "\n".join(blocks)
    subprocess.run(["sh", "-n"], input=commands, text=True, check=True)
    folder = page.parent if (page.parent / "Makefile").exists() else ROOT
    targets = re.findall(r"^([\w-]+):", (folder / "Makefile").read_text("utf-8"), re.MULTILINE)
    named = re.findall(r"^make ([\w-]+)", commands, re.MULTILINE)
    named += re.findall(r"`make ([\w-]+)", prose(page))
    assert set(named) <= set(targets)


def test_the_manual_has_every_public_name_and_argument():
    text = "".join((ROOT / "docs" / p).read_text("utf-8") for p in ("python.md", "distributed.md"))
    code = " ".join(re.findall(r"`+([^`]+)`+", text))
    names = set(secant.__all__)
    for function in (secant.minimize, secant.least_squares, secant.Server):
        names.update(inspect.signature(function).parameters)
    assert names - {"x0", "address"} <= set(re.findall(r"\w+", code))
