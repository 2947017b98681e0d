"""Writes docs/warnings.md from the program's table of warnings.

python3 scripts/warnings_page.py build/bin/kinest > docs/warnings.md
"""

import json
import subprocess
import sys

OPENING = """\
# Warnings

A warning does not stop a run. Its message says what happened in your study, and its code leads to a
row below. `kinest warnings CODE` prints that row on the terminal:

    kinest warnings multiple_optima

In `result.json`, each warning has a `code`, a `message` and one of the three `severity` levels of
this page. A code that is not listed here comes from the plugin of a third party, and counts as
a doubt.
"""

SECTIONS = {
    "serious": ("Do not quote the numbers yet", "The result as a whole may be wrong."),
    "doubt": ("Some numbers are in doubt", "The message names them. The others hold."),
    "check": ("Check the input", "The result holds if the input was understood as you meant it."),
}


def page(program: str) -> str:
    kinds = json.loads(subprocess.check_output([program, "warnings", "--json"]))["warnings"]
    lines = [OPENING]
    for severity, (title, sentence) in SECTIONS.items():
        lines += [f"## {title}\n", f"Severity `{severity}`. {sentence}\n"]
        lines += ["| code | meaning | what to do |", "|---|---|---|"]
        lines += [
            f"| `{kind['code']}` | {kind['meaning']}. | {kind['advice']} |"
            for kind in sorted(kinds, key=lambda kind: kind["code"])
            if kind["severity"] == severity
        ]
        lines.append("")
    return "\n".join(lines)


if __name__ == "__main__":
    print(page(sys.argv[1]), end="")
