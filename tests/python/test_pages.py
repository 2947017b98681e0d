"""The manual's indexes, and the links and names within its pages."""

import json
import os
import re
import subprocess
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
PAGES = [ROOT / "README.md", *ROOT.glob("docs/*.md"), *ROOT.glob("examples/**/*.md")]


def anchors_of(page):
    headings = re.findall(r"^#+ (.*)", page.read_text(), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def test_every_page_and_example_is_in_its_index():
    pages, examples = ((ROOT / name / "README.md").read_text() for name in ("docs", "examples"))
    missing = [page.name for page in ROOT.glob("docs/*.md") if f"({page.name})" not in pages]
    folders = [folder.name for folder in (ROOT / "examples").iterdir() if folder.is_dir()]
    missing += [name for name in folders if f"({name}/README.md)" not in examples]
    assert missing == ["README.md"]


def test_links_lead_to_headings_that_exist():
    broken = [
        f"{page.relative_to(ROOT)}: {file}#{anchor}"
        for page in PAGES
        for file, anchor in re.findall(r"\]\(([\w./-]*)#([\w-]+)\)", page.read_text())
        if anchor not in anchors_of(page.parent / file if file else page)
    ]
    assert broken == []


def test_the_reference_names_every_command_and_top_level_key():
    schema = json.loads(subprocess.check_output([os.environ["KINEST"], "plugins", "--schema"]))
    study = (ROOT / "docs/study.md").read_text()
    assert [
        key for key in schema["properties"] if not re.search(f'`"?{re.escape(key)}', study)
    ] == []
    table = (ROOT / "framework/commands/command_table.cpp").read_text()
    commands = re.findall(r'\.name = "(\w+)"', table)
    page = (ROOT / "docs/commands.md").read_text()
    assert len(commands) > 10
    assert [name for name in commands if f"`{name}`" not in page] == []
