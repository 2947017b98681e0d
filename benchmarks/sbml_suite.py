#!/usr/bin/env python3
"""Imports and simulates cases of the SBML test suite, and compares them with its results."""

import argparse
import csv
import json
import math
import subprocess
import sys
from pathlib import Path
from xml.etree import ElementTree

import harness

Columns = dict[str, list[float]]


def read_columns(path: Path) -> Columns:
    header, *rows = (row for row in csv.reader(path.read_text().splitlines()) if row)
    return {name.strip(): [float(row[j] or "nan") for row in rows] for j, name in enumerate(header)}


def simulate(model: Path, times: list[float], folder: Path) -> Columns | str:
    """Every output and constant over time, or the message with which the model is refused."""
    line: harness.Command = [harness.KINEST, "import", model, "--out", folder]
    done = subprocess.run(line, capture_output=True, text=True, check=False)
    if done.returncode != 0:
        return done.stderr
    study = json.loads((folder / "study.json").read_text())
    given = [*study.get("constants", {}), *study.get("parameters", {})]
    study["model"].setdefault("expressions", {}).update({f"given_{name}": name for name in given})
    study["experiments"][0]["end"] = times[-1]
    study["simulation"] = {"times": times}
    try:
        harness.run("simulate", harness.write_study(folder / "all.json", study), out=folder / "out")
    except RuntimeError as error:
        return str(error)
    columns = read_columns(next((folder / "out").glob("*profiles*.csv")))
    return {name.removeprefix("given_"): values for name, values in columns.items()}


def agrees(model: Path, settings: dict[str, str], expected: Columns, found: Columns) -> bool:
    def column(name: str) -> list[float]:
        if values := found.get(f"{name}_") or found.get(name):
            return values
        # A study leaves out the constants that nothing uses. A compartment may have no size.
        item = next(item for item in tree.iter() if item.get("id") == name)
        given = item.get("size") or item.get("value") or item.get("stoichiometry") or "1"
        return [float(given)] * len(next(iter(expected.values())))

    tree = ElementTree.parse(model)
    species = {item.get("id"): item for item in tree.iterfind(".//{*}species")}
    amounts = [name.strip() for name in settings["amount"].split(",")]
    for name, wanted in list(expected.items())[1:]:
        values = column(name)
        if name in species:
            is_amount = species[name].get("hasOnlySubstanceUnits") in ("true", "1")
            power = (name in amounts) - is_amount
            sizes = column(species[name].attrib["compartment"]) if power else values
            values = [value * size**power for value, size in zip(values, sizes, strict=True)]
        for value, truth in zip(values, wanted, strict=True):
            allowed = float(settings["absolute"]) + float(settings["relative"]) * abs(truth)
            both_missing = not math.isfinite(truth) and not math.isfinite(value)
            if not (abs(value - truth) <= allowed or both_missing):
                return False
    return True


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="holds NNNNN-sbml-l3v2.xml, -settings, -results")
    verdicts: dict[str, list[str]] = {"match": [], "refused": [], "wrong": []}
    for model in sorted(parser.parse_args().folder.glob("*-sbml-*.xml")):
        case = model.name.split("-")[0]
        lines = model.with_name(f"{case}-settings.txt").read_text().splitlines()
        settings = dict(line.split(":") for line in lines if ":" in line)
        expected = read_columns(model.with_name(f"{case}-results.csv"))
        with harness.scratch() as folder:
            found = simulate(model, next(iter(expected.values())), folder)
        if isinstance(found, str):
            verdicts["refused"].append(case)
            print(case, found.strip(), file=sys.stderr)
        else:
            verdicts["match" if agrees(model, settings, expected, found) else "wrong"].append(case)
    rows = [
        [kind, len(cases), " ".join(cases[:20] * (kind != "match"))]
        for kind, cases in verdicts.items()
    ]
    harness.print_table(["verdict", "cases", "which"], rows)
    return 1 if verdicts["wrong"] else 0


if __name__ == "__main__":
    sys.exit(main())
