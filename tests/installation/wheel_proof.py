"""What the wheel must do on a machine that has only Python. scripts/wheel_proof runs it there."""

import json
import math
import shutil
import subprocess
import sys
import warnings
import zipfile
from importlib import metadata
from pathlib import Path

import kinest

PACKAGE = Path(kinest.__file__).parent
EXAMPLES = PACKAGE / "share/kinest/examples"
PROGRAM = Path(sys.executable).with_name("kinest")
MAIN = "http://schemas.openxmlformats.org/spreadsheetml/2006/main"
RELATIONS = "http://schemas.openxmlformats.org/officeDocument/2006/relationships"


def report(what, value, truth, tolerance):
    print(f"{what}: {value:.5g}")
    assert math.isclose(value, truth, rel_tol=tolerance), truth


def write_workbook(path, rows):
    def cell(value):
        if isinstance(value, str):
            return f'<c t="inlineStr"><is><t>{value}</t></is></c>'
        return f"<c><v>{value}</v></c>"

    def relation(kind, target):
        link = f'<Relationship Id="rId1" Type="{RELATIONS}/{kind}" Target="{target}"/>'
        return f"<Relationships>{link}</Relationships>"

    body = "".join(f"<row>{''.join(map(cell, row))}</row>" for row in rows)
    sheets = '<sheets><sheet name="run" sheetId="1" r:id="rId1"/></sheets>'
    parts = {
        "_rels/.rels": relation("officeDocument", "xl/workbook.xml"),
        "xl/workbook.xml": f'<workbook xmlns="{MAIN}" xmlns:r="{RELATIONS}">{sheets}</workbook>',
        "xl/_rels/workbook.xml.rels": relation("worksheet", "sheet.xml"),
        "xl/sheet.xml": f'<worksheet xmlns="{MAIN}"><sheetData>{body}</sheetData></worksheet>',
    }
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as book:
        for name, text in parts.items():
            book.writestr(name, text)


def the_machine_is_bare():
    assert not shutil.which("g++") and not Path("/usr/share/xml/udunits").exists()
    for name in ("ipopt", "nlopt", "sundials", "sbml", "matio", "udunits", "blas"):
        assert not list(Path("/usr/lib").glob(f"*/lib{name}*")), name


def every_plugin_passes_its_checks():
    listing = subprocess.check_output([PROGRAM, "plugins", "--check"], text=True)
    print(f"Plugins that pass their conformance checks: {listing.count(' passed')}")
    assert "solver ipopt" in listing and "reader matlab" in listing


def the_example_is_fitted():
    study = EXAMPLES / "variances/study.json"
    for preset in ("default", "kipet"):
        words = [PROGRAM, "fit", study, "--json", "--set", f"extends={preset}"]
        found = json.loads(subprocess.check_output(words))
        report(f"k1 with the preset {preset}", found["parameters"]["k1"]["value"], 1.4, 0.02)
    assert Path("results/study/report.html").stat().st_size > 100_000
    result = kinest.fit(study, overrides={"solver.type": "nlopt"})
    report("k1 with NLopt", result.parameters.value["k1"], 1.4, 0.02)


def sundials_integrates():
    steps = [{"equation": "A <=> B", "k": 1e7, "k_reverse": 1e7}, {"equation": "2 B ->", "k": 1}]
    model = {"species": {"A": 1, "B": 0}, "reactions": steps}
    result = kinest.simulate({"model": model, "experiments": [{"name": "run", "end": 2}]})
    report("A in a stiff model", result["experiments"]["run"]["final"]["A"], 0.25, 1e-5)
    assert kinest.fit(EXAMPLES / "dae/study.json").converged


def a_workbook_with_units_is_fitted():
    rows = [[t, round(50 * math.exp(-0.1 * t), 1)] for t in range(0, 30, 3)]
    write_workbook("decay.xlsx", [["Time (min)", "A (mM)"], *rows])
    study = kinest.init("decay.xlsx", "A -> B")
    study["parameters"]["k1"] = {"value": 1, "unit": "1/hour"}
    report("k1 per hour from a workbook", kinest.fit(study).parameters.value["k1"], 6, 0.01)


def other_formats_are_read():
    result = kinest.fit(EXAMPLES / "petab/problem.yaml")
    report("v_max from PEtab and SBML", result.parameters.value["v_max"], 0.4, 0.1)
    shutil.copy("matlab/seed-compressed", "run.mat")
    assert kinest.inspect("run.mat")["data"][0]["reading"]["reader"] == "matlab"
    print("A MATLAB file is read")


def every_library_has_its_notice():
    (notices,) = (file for file in metadata.files("kinest") if file.match("licenses/README.txt"))
    libraries = [file.name for file in PACKAGE.with_name("kinest.libs").iterdir()]
    assert libraries and all(name in notices.read_text() for name in libraries)
    print(f"Libraries, each with its licence: {len(libraries)}")


if __name__ == "__main__":
    warnings.simplefilter("ignore", kinest.ResultWarning)
    the_machine_is_bare()
    every_plugin_passes_its_checks()
    the_example_is_fitted()
    sundials_integrates()
    a_workbook_with_units_is_fitted()
    other_formats_are_read()
    every_library_has_its_notice()
    print("The wheel stands alone.")
