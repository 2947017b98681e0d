"""The table of warnings against the manual, the sources and the tests."""

import json
import os
import re
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
# As in warn({"code", ...}), warnings.push_back({"code", ...}) and Warning{"code", ...}.
DRAWN = re.compile(r'\b(?:\w*[wW]arn\w*|warnings_?\.push_back)\s*\(?\s*\{\s*"([a-z_]+)",')


def codes():
    listing = subprocess.check_output([os.environ["KINEST"], "warnings", "--json"])
    return [kind["code"] for kind in json.loads(listing)["warnings"]]


def text_of(folders, suffixes):
    files = (file for folder in folders for file in (ROOT / folder).rglob("*"))
    return "\n".join(
        file.read_text()
        for file in files
        if file.suffix in suffixes and file.stem not in ("warning_table", "test_warnings")
    )


def test_the_manual_lists_the_table():
    script = [sys.executable, ROOT / "scripts/warnings_page.py", os.environ["KINEST"]]
    assert (ROOT / "docs/warnings.md").read_text() == subprocess.check_output(script, text=True)


def test_the_table_and_the_sources_have_the_same_codes():
    sources = text_of(["framework", "plugins", "sdk"], (".cpp", ".hpp", ".js"))
    listed = codes()
    assert len(listed) == len(set(listed))
    assert set(DRAWN.findall(sources)) - set(listed) == set()
    assert [code for code in listed if f'"{code}"' not in sources] == []


def test_every_code_is_named_by_a_test():
    tests = text_of(["tests"], (".cpp", ".hpp", ".py"))
    assert [code for code in codes() if not re.search(rf"\b{code}\b", tests)] == []


def test_every_warning_that_the_manual_names_is_in_the_table():
    named = re.findall(r"\bwarn(?:s|ing)\s+`([a-z_]+)`", text_of(["docs", "examples"], (".md",)))
    assert set(named) - set(codes()) == set()
