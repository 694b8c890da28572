"""Prints what pyproject.toml declares, so that CI repeats none of it.

newest-python, oldest-python   the ends of the range that we support
all                            the requirements of the package, its extras and its groups
floors                         those of the package and its extras, each held to its lowest version
"""

import re
import sys
import tomllib
from pathlib import Path

DECLARED = tomllib.loads((Path(__file__).parent.parent / "pyproject.toml").read_text("utf-8"))
PROJECT = DECLARED["project"]


def requirements(*tables):
    return [*PROJECT["dependencies"], *(each for table in tables for listed in table.values() for each in listed)]


def newest_python():
    minors = re.findall(r"Python :: 3\.(\d+)", " ".join(PROJECT["classifiers"]))
    return f"3.{max(map(int, minors))}"


def at_floor(requirement):
    return re.sub(r">=([\d.]+).*", r"==\1", requirement)


ANSWERS = {
    "newest-python": [newest_python()],
    "oldest-python": [PROJECT["requires-python"].removeprefix(">=")],
    "all": requirements(PROJECT["optional-dependencies"], DECLARED["dependency-groups"]),
    "floors": map(at_floor, requirements(PROJECT["optional-dependencies"])),
}

if __name__ == "__main__":
    print(*ANSWERS[sys.argv[1]], sep="\n")
