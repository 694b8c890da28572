"""What the benchmarks share.

`NVERSION_TREEBANKS` names a folder with one folder for each treebank. Models and parses are kept in `NVERSION_RUNS`
(by default build/benchmarks) and used again, so empty it after a change to the code.
"""

import json
import os
import subprocess
import sys
import time
from dataclasses import asdict, dataclass
from pathlib import Path

import nversion

FIVE = ("es_cast3lb", "en_ewt", "pt_bosque", "tr_imst", "la_perseus")
OTHERS = ("eu_3lb", "vi_vtb", "cs_cltt")
ROOT = Path(__file__).parent.parent
NVERSION = (sys.executable, ROOT / "cli.py")
ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")


@dataclass(frozen=True)
class Cost:
    """Of a whole process, start-up included."""

    cpu: float
    wall: float
    megabytes: int


def treebanks() -> Path:
    if "NVERSION_TREEBANKS" not in os.environ:
        sys.exit("set NVERSION_TREEBANKS to the folder of treebanks; docs/benchmarks.md describes it")
    return Path(os.environ["NVERSION_TREEBANKS"])


def path_of(treebank: str, part: str) -> Path | None:
    """The train, dev or test file, if the treebank has one."""
    return next((treebanks() / treebank).glob(f"{part}.conll*"), None)


def kept(name: str) -> Path:
    folder = Path(os.environ.get("NVERSION_RUNS", ROOT / "build" / "benchmarks"))
    folder.mkdir(parents=True, exist_ok=True)
    return folder / name


def run(*command, quiet=False) -> Cost:
    # GNU time measures the peak: a child that is forked from this process would inherit its size.
    report, start = kept(f"cost-{os.getpid()}"), time.perf_counter()
    timed = ["/usr/bin/time", "-f", "%U %S %M", "-o", report, *map(str, command)]
    output = subprocess.DEVNULL if quiet else sys.stderr
    # An installed package has its bytecode.
    environment = os.environ | ONE_THREAD | {"PYTHONDONTWRITEBYTECODE": ""}
    subprocess.run(timed, check=True, stdout=output, stderr=output, env=environment)
    wall, (user, system, kilobytes) = time.perf_counter() - start, report.read_text().split()
    report.unlink()
    return Cost(float(user) + float(system), wall, int(kilobytes) // 1024)


def made(path: Path, *arguments) -> Path:
    """The output of an nversion command, which is run unless it has been."""
    if not path.exists():
        Path(f"{path}.cost").write_text(json.dumps(asdict(run(*NVERSION, *arguments, "-o", path))))
    return path


def cost_of(path: Path) -> Cost:
    return Cost(**json.loads(Path(f"{path}.cost").read_text()))


def trained(treebank: str, recipe, text=False, use_dev=False, jobs=2) -> Path:
    dev = path_of(treebank, "dev") if use_dev else None
    flags = [*["--text"] * text, *(["--dev", dev] if dev else []), "--jobs", jobs]
    model = kept(f"{treebank}.{Path(recipe).stem}{'.text' * text}.model")
    return made(model, "train", path_of(treebank, "train"), "--recipe", recipe, *flags)


def parsed(model: Path, source: Path, *flags) -> Path:
    name = ".".join([model.stem, source.stem, *(str(flag).strip("-") for flag in flags), "conll"])
    return made(kept(name), "parse", model, source, "--jobs", 1, "--quiet", *flags)


def recipe_file(name: str, text: str) -> Path:
    kept(f"{name}.toml").write_text(text)
    return kept(f"{name}.toml")


def las(treebank: str, output: Path) -> float:
    return nversion.evaluate(path_of(treebank, "test"), output).las


def repeated(source: Path, times: int) -> Path:
    path = kept(f"{source.parent.name}.{source.stem}.x{times}{source.suffix}")
    if not path.exists():
        with path.open("wb") as file:
            file.writelines([source.read_bytes()] * times)
    return path


def running_text(treebank: str, part: str) -> Path:
    """The sentences' text, with a blank line at each paragraph or document, as the CoNLL 2018 task gave it."""
    path = kept(f"{treebank}-{part}.txt")
    if path.exists():
        return path
    pieces, gap = [], ""
    for line in path_of(treebank, part).read_text("utf-8").split("\n"):
        if line.startswith(("# newpar", "# newdoc")):
            gap = "\n\n"
        elif line.startswith("# text ="):
            pieces += [gap, line.removeprefix("# text =").lstrip(" ")]
            gap = " "
    path.write_text("".join(pieces[1:]) + "\n", "utf-8")
    return path


def mean(values) -> float:
    values = list(values)
    return sum(values) / len(values)


def print_table(columns, rows) -> None:
    """Print Markdown, ready for the docs."""
    for row in [columns, ["---"] * len(columns), *rows]:
        cells = (f"{c:.2f}" if isinstance(c, float) else f"{c:,}" if isinstance(c, int) else str(c) for c in row)
        print("| " + " | ".join(cells) + " |", flush=True)
    print()
