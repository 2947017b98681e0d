"""Adds to an unpacked wheel the licences of all that it carries, from Debian's records.

python3 scripts/wheel_notices.py FOLDER
"""

import re
import shutil
import subprocess
import sys
from pathlib import Path

# What is compiled or copied into kinest's own files, and so is no library in kinest.libs.
BUILT_IN = {
    "libboost-dev": "Boost, compiled in",
    "libeigen3-dev": "Eigen, compiled in",
    "libjs-d3": "D3, in kinest/share/kinest/report.html",
    "libudunits2-data": "the unit database, in kinest/share/kinest/udunits",
    "nlohmann-json3-dev": "JSON for Modern C++, compiled in",
    "pybind11-dev": "pybind11, compiled in",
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

"""


def query(*arguments: str) -> str:
    return subprocess.check_output(["dpkg-query", *arguments], text=True)


def package_of(library: Path) -> str:
    """auditwheel has put eight digits of a hash into the library's name."""
    name = re.sub(r"-[0-9a-f]{8}(?=\.)", "", library.name, count=1)
    owners = {line.split(":")[0] for line in query("--search", f"*/{name}").splitlines()}
    if len(owners) != 1:
        sys.exit(f"Cannot tell which package {name} comes from: {', '.join(sorted(owners))}.")
    return owners.pop()


def add_notices(tree: Path) -> None:
    parts = {package: [use] for package, use in BUILT_IN.items()}
    for library in sorted((tree / "kinest.libs").iterdir()):
        parts.setdefault(package_of(library), []).append(library.name)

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
    (folder / "README.txt").write_text(OPENING + "".join(lines))


if __name__ == "__main__":
    add_notices(Path(sys.argv[1]))
