"""Adds to an unpacked wheel the licences of all that it carries, from Debian's records.

python3 scripts/wheel_notices.py FOLDER
"""

import re
import shutil
import subprocess
import sys
from importlib import metadata
from pathlib import Path

# What is compiled or copied into kinest's own files, by a file of its Debian package.
BUILT_IN = {
    "/usr/include/boost/version.hpp": "Boost, compiled in",
    "/usr/include/eigen3/Eigen/Core": "Eigen, compiled in",
    "/usr/include/nlohmann/json.hpp": "JSON for Modern C++, compiled in",
    "/usr/include/xbyak/xbyak.h": "Xbyak, compiled in",
    "/usr/share/javascript/d3/d3.min.js": "D3, in kinest/share/kinest/report.html",
    "/usr/share/xml/udunits/udunits2.xml": "the unit database, in kinest/share/kinest/udunits",
}
COMMON_LICENCES = Path("/usr/share/common-licenses")
OPENING = """\
This wheel carries the software of others that is listed below, as Debian built it. Each part keeps
its own licence, which is in the folder of its package's name. Where that refers to
/usr/share/common-licenses, the text is in the folder common-licenses.

The libraries in kinest.libs are unchanged but for their names and their search paths. They are
linked dynamically, so you may replace any of them by a build of your own under the same name.

The source of each part, with Debian's changes, is the Debian source package that is named beside
it: `apt-get source NAME=VERSION`. Debian's snapshot archive keeps every version.

Debian's record for Ipopt 3.11 gives the Common Public License, but Ipopt's sources name its
successor, the Eclipse Public License 1.0: https://www.eclipse.org/legal/epl-v10.html. Scotch is
under the CeCILL-C licence, whose full text is in the record for MUMPS.

"""


def query(*arguments: str) -> str:
    return subprocess.check_output(["dpkg-query", *arguments], text=True)


def package_of(pattern: str) -> str:
    owners = {line.split(":")[0] for line in query("--search", pattern).splitlines()}
    if len(owners) != 1:
        sys.exit(f"Cannot tell which package {pattern} comes from: {', '.join(sorted(owners))}.")
    return owners.pop()


def add_notices(tree: Path) -> None:
    parts = {package_of(file): [use] for file, use in BUILT_IN.items()}
    for library in sorted((tree / "kinest.libs").iterdir()):
        # auditwheel has put eight digits of a hash into the name.
        name = re.sub(r"-[0-9a-f]{8}(?=\.)", "", library.name, count=1)
        parts.setdefault(package_of(f"*/{name}"), []).append(library.name)

    (record,) = tree.glob("*.dist-info")
    folder = record / "licenses"
    shutil.copytree(COMMON_LICENCES, folder / "common-licenses")
    lines = []
    for package, uses in sorted(parts.items()):
        (folder / package).mkdir()
        documents = Path("/usr/share/doc", package)
        # The Apache licence also asks for a work's NOTICE file.
        for file in (documents / "copyright", *documents.glob("NOTICE*")):
            shutil.copyfile(file, folder / package / file.name)
        source = query("--show", "--showformat=${source:Package}=${source:Version}", package)
        lines.append(f"{package} (source {source}): {', '.join(uses)}\n")
    (folder / "pybind11").mkdir()
    licence = next(file for file in metadata.files("pybind11") or [] if file.name == "LICENSE")
    (folder / "pybind11/LICENSE").write_text(licence.read_text())
    lines.append("pybind11 (from PyPI, and not from Debian): compiled in\n")
    (folder / "README.txt").write_text(OPENING + "".join(lines))


if __name__ == "__main__":
    add_notices(Path(sys.argv[1]))
