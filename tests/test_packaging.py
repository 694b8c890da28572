"""The source distribution, and the wheel that is built from it, installed and run outside the checkout."""

import os
import subprocess
import sys
import sysconfig
import tarfile
import zipfile
from pathlib import Path

import pytest

import nversion

pytestmark = pytest.mark.packaging

ROOT = Path(__file__).parent.parent
PIP = (sys.executable, "-m", "pip", "--disable-pip-version-check")
OFFLINE = ("--no-deps", "--no-index", "--no-cache-dir")


def call(*command, cwd, **variables):
    environment = {key: value for key, value in os.environ.items() if key != "PYTHONPATH"} | variables
    done = subprocess.run(
        command, cwd=cwd, env=environment, stdin=subprocess.DEVNULL, capture_output=True, encoding="utf-8"
    )
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def in_checkout(*patterns):
    return {path.relative_to(ROOT).as_posix() for pattern in patterns for path in ROOT.glob(pattern) if path.is_file()}


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("packaging")


@pytest.fixture(scope="module")
def sdist(folder):
    build = "import sys, setuptools.build_meta as backend; backend.build_sdist(sys.argv[1])"
    call(sys.executable, "-c", build, folder, cwd=ROOT)
    return next(folder.glob("*.tar.gz"))


@pytest.fixture(scope="module")
def wheel(folder, sdist):
    call(*PIP, "wheel", *OFFLINE, "--no-build-isolation", sdist, cwd=folder, CFLAGS="-O0")
    return next(folder.glob("*.whl"))


@pytest.fixture(scope="module")
def installed(folder, wheel):
    """Runs a program of a new environment, which has the wheel and borrows this one's other packages."""
    call(sys.executable, "-m", "venv", "--without-pip", "venv", cwd=folder)
    places = {"base": folder / "venv", "platbase": folder / "venv"}
    scripts, packages = (Path(sysconfig.get_path(name, "venv", places)) for name in ("scripts", "purelib"))
    call(*PIP, "--python", folder / "venv", "install", *OFFLINE, wheel, cwd=folder)
    (packages / "borrowed.pth").write_text(sysconfig.get_path("purelib"))

    def installed(program, *arguments, **variables):
        return call(scripts / program, *arguments, cwd=folder, **variables)

    assert Path(installed("python", "-c", "import nversion; print(nversion.__file__)").strip()).is_relative_to(packages)
    return installed


@pytest.fixture(scope="module")
def model(installed, train_file):
    installed("nversion", "train", train_file, "--recipe", "general", "--patterns", "ud", "-o", "shipped.model")
    return "shipped.model"


def test_the_sdist_has_the_sources_and_nothing_built(sdist):
    with tarfile.open(sdist) as archive:
        names = {name.partition("/")[2] for name in archive.getnames()}
    assert in_checkout("nversion/**/*.pyx", "nversion/**/*.pxd", "patterns/*", "specialists/*", "LICENSE") <= names
    assert not [name for name in names if name.endswith((".c", ".so", ".pyd", ".pyc"))]


def test_the_wheel_has_one_top_level_name_and_all_its_files(wheel):
    with zipfile.ZipFile(wheel) as archive:
        names = set(archive.namelist())
    metadata = f"nversion-{nversion.__version__}.dist-info"
    assert {name.partition("/")[0] for name in names} == {"nversion", metadata}
    assert {"nversion/py.typed", f"{metadata}/licenses/LICENSE"} <= names
    assert {f"nversion/shipped/{name}" for name in in_checkout("patterns/*", "specialists/*")} <= names
    left_out = in_checkout("nversion/**/*") - names
    assert {Path(name).suffix for name in left_out} <= {".pyx", ".pxd", ".h", ".pyc", ".so", ".pyd"}
    compiled = {name.partition(".")[0] for name in names if name.endswith((".so", ".pyd"))}
    sources = {name.removesuffix(".pyx") for name in in_checkout("nversion/**/*.pyx")}
    assert compiled == sources | {"nversion/_cython"}


def test_the_demo_runs(installed):
    assert "◀ rule with-phrase" in installed("nversion", "demo")


def test_the_version_is_shown(installed):
    assert installed("nversion", "--version") == f"nversion {nversion.__version__}\n"


def test_the_shell_gets_completions(installed, folder):
    # The script is for the shell that asks. A second command keeps bash from handing its process over.
    script = call("bash", "-c", "venv/bin/nversion --show-completion && true", cwd=folder)
    assert "_NVERSION_COMPLETE=complete_bash" in script
    asking = {"_NVERSION_COMPLETE": "complete_bash", "COMP_WORDS": "nversion spec", "COMP_CWORD": "1"}
    assert installed("nversion", **asking).split() == ["specialist"]


def test_recipes_and_patterns_are_found_by_name(installed, model):
    assert installed("nversion", "info", model, "--recipe") == (ROOT / "specialists/general.toml").read_text("utf-8")
    assert "adposition-phrase" in installed("nversion", "info", model)


def test_spacy_finds_the_component_without_an_import(installed, model):
    pytest.importorskip("spacy")
    script = f"""
import spacy
nlp = spacy.blank("en")
nlp.add_pipe("nversion", config={{"model": {model!r}}})
print([token.dep_ for token in nlp("She ate rice.")].count("ROOT"))
"""
    assert installed("python", "-c", script) == "1\n"
