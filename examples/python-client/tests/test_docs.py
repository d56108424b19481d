"""Runs the Python blocks of the manual, those of each page as one script."""

import re
import subprocess
import sys

import pytest
from support import ROOT

BLOCK = re.compile(r"(<!-- not run: .+ -->\n)?```python\n((?s:.*?))```")
PAGES = sorted([*ROOT.glob("*.md"), *ROOT.glob("docs/**/*.md")])


def script(page):
    return "\n".join(code for excuse, code in BLOCK.findall(page.read_text("utf-8")) if not excuse)


@pytest.mark.parametrize("page", list(filter(script, PAGES)), ids=lambda page: page.name)
def test_the_page_runs(page, tmp_path):
    (tmp_path / "page.py").write_text(script(page), "utf-8")
    subprocess.run([sys.executable, "page.py"], cwd=tmp_path, check=True)
