"""The manual against the product: its examples run, its links lead somewhere, and it knows every option.

A page's `sh` and `python` blocks run in order in one folder. The shipped sample stands in for each downloaded treebank,
and for each file that the page reads without making it. A `toml` block that starts with `# NAME.toml` is that file.
"""

import io
import re
import shlex
import shutil
import sys
import tomllib
from dataclasses import fields
from importlib import import_module
from importlib.util import find_spec
from itertools import groupby
from pathlib import Path

import conllu
import pytest
import typer

import nversion
from docs import hooks
from nversion import sample
from nversion.commands.app import app
from nversion.config import TomlFile, shipped, to_toml
from nversion.formats.download import RELEASE
from nversion.formats.head_rules import HeadRules
from nversion.formats.repositories import repository_of
from nversion.parsers.settings import VersionSettings
from nversion.routing.patterns import PATTERN_KEYS, Patterns
from nversion.training.candidate_rules import CandidateRules
from nversion.training.recipe import Recipe, RouteSettings, TrainingSettings

ROOT = Path(__file__).parent.parent
DOCS = ROOT / "docs"
PAGES = [*sorted(ROOT.glob("*.md")), *sorted(DOCS.rglob("*.md"))]
FENCED = re.compile(r"^```(\w*)\n(.*?)^```$", re.MULTILINE | re.DOTALL)
# Lines that set up a machine, or run its other programs, are not run. Nor are those that need an encoder or a cluster.
OTHER_PROGRAMS = {".", "cd", "dask", "export", "git", "pip", "pytest", "python", "python3", "source"}
OUT_OF_REACH = re.compile("neural|--scheduler")
# What in an example shows that it needs an optional package.
OPTIONAL = {
    "spacy": "spacy",
    "parquet": "pyarrow",
    "to_arrow": "pyarrow",
    "pandas": "pandas",
    "duckdb": "duckdb",
    "--recipe compact": "torch",
}

TEST = sample.TEST.read_text("utf-8")
TRAIN = "\n\n".join(sample.TRAIN.read_text("utf-8").split("\n\n")[:80]) + "\n\n"

pytestmark = pytest.mark.filterwarnings("ignore::nversion.NVersionWarning")


def name_of(page):
    return page.relative_to(ROOT).as_posix()


def blocks(page, *languages):
    return [(language, code) for language, code in FENCED.findall(page.read_text("utf-8")) if language in languages]


def pages_with(*languages):
    return pytest.mark.parametrize("page", [p for p in PAGES if blocks(p, *languages)], ids=name_of)


def prose(page):
    return FENCED.sub("", page.read_text("utf-8"))


@pytest.fixture(scope="module")
def stock_model():
    return nversion.train(io.BytesIO(TRAIN.encode()), recipe=sample.RECIPE, text=True, jobs=1)


def lay_out(code, model):
    """Stand-ins for the files that the code reads before it has written them."""
    writes = re.finditer(r'(?:-o |> |save\(")([\w./-]+)', code)
    made = {found[1] for found in writes if not re.search(rf"\s{re.escape(found[1])}\s", code[: found.start()])}
    for name in set(re.findall(r"(?<![\w./-])[\w.-]+(?:\.(?:conllu|mrg|txt|model)\b|/(?=\s))", code)) - made:
        if name.endswith(".model"):
            model.save(name)
        elif name.endswith("/"):
            Path(name).mkdir()
            shutil.copy(sample.TEST, name)
        else:
            Path(name).write_text(stand_in(name), "utf-8")


def stand_in(name):
    if name == "corrected.conllu":
        return sample.CORRECTED.read_text("utf-8")
    if name.endswith(".conllu"):
        return TRAIN if "train" in name else TEST
    sentences = [[word["form"] for word in each if isinstance(word["id"], int)] for each in conllu.parse(TEST)]
    if name.endswith(".txt"):
        return "".join(" ".join(forms) + "\n" for forms in sentences)
    brackets = str.maketrans({"(": "-LRB-", ")": "-RRB-"})
    return "".join("(S " + "".join(f"(X {form.translate(brackets)})" for form in forms) + ")\n" for forms in sentences)


def as_if_downloaded(treebank):
    folder = Path("cache", f"ud-{RELEASE}", repository_of(treebank).lower())
    folder.mkdir(parents=True, exist_ok=True)
    for name in ("train.conllu", "dev.conllu", "test.conllu"):
        (folder / name).write_text(stand_in(name), "utf-8")


def split(words, separator):
    return [list(part) for is_separator, part in groupby(words, separator.__eq__) if not is_separator]


def pipelines(script):
    for line in script.replace("\\\n", " ").splitlines():
        for words in split(shlex.split(line, comments=True), "&&"):
            if (Path(words[0]).name or words[0]) not in OTHER_PROGRAMS and not OUT_OF_REACH.search(shlex.join(words)):
                yield split(words, "|")


def run_pipeline(commands, run, monkeypatch):
    output = ""
    for command in commands:
        (program, *arguments), *target = split(command, ">")
        if program == "echo":
            output = " ".join(arguments) + "\n"
        else:
            assert Path(program).name == "nversion", f"{program} is not among OTHER_PROGRAMS"
            if arguments[0] == "download":
                as_if_downloaded(arguments[1])
            monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(output.encode())))
            code, output, told = run(*arguments)
            assert code == 0, f"{shlex.join(command)}\n{told}"
        for (name,) in target:
            Path(name).write_text(output, "utf-8")


@pages_with("sh", "python")
def test_examples_run(page, stock_model, run, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("NVERSION_CACHE", "cache")
    # This is no address, so a download that missed the cache would be refused before it began.
    monkeypatch.setenv("NVERSION_UD_MIRROR", "nowhere")
    lay_out("".join(code for _, code in blocks(page, "sh", "python")), stock_model)
    names, lacking = {}, set()
    for language, code in blocks(page, "sh", "python", "toml"):
        if missing := {module for sign, module in OPTIONAL.items() if sign in code and not find_spec(module)}:
            lacking |= missing
        elif language == "sh":
            for commands in pipelines(code):
                run_pipeline(commands, run, monkeypatch)
        elif language == "toml":
            if named := re.match(r"# (\S+\.toml)\n", code):
                Path(named[1]).write_text(code, "utf-8")
        else:
            if "import spacy" in code:
                # Only an installed package has its entry point, which test_packaging.py tries.
                import_module("nversion.api.spacy_component")
            exec(compile(code, page.name, "exec"), names)
    if lacking:
        pytest.skip(f"some examples need {', '.join(sorted(lacking))}")


def check_specialists(recipe, *files):
    CandidateRules.of([*files, *recipe.pattern_files()], recipe.names(), recipe.versions["general"])


@pages_with("toml")
def test_toml_examples_are_accepted(page, tmp_path):
    for _, code in blocks(page, "toml"):
        top = tomllib.loads(code)
        if "heads" in top:
            (tmp_path / "rules.toml").write_text(code, "utf-8")
            HeadRules.load(tmp_path / "rules.toml")
        elif set(top) <= set(PATTERN_KEYS):
            check_specialists(Recipe.read("fast"), Patterns.parse(code, page.name))
        else:
            # A part of a recipe may take these versions for granted.
            granted = {"general", *top.get("combine", {}).get("versions", ())} - set(top.get("version", ()))
            recipe = Recipe.parse(TomlFile(page.name, code + "".join(f"[version.{name}]\n" for name in granted)))
            recipe.check()
            check_specialists(recipe)


@pytest.mark.parametrize("name", shipped("specialists"))
def test_each_shipped_recipe_loads_and_is_in_the_manual(name):
    recipe = Recipe.read(name)
    recipe.check()
    check_specialists(recipe)
    assert f"\n| `{name}` |" in prose(DOCS / "recipes.md")


@pytest.mark.parametrize("name", shipped("patterns"))
def test_each_shipped_pattern_file_loads_and_is_in_the_manual(name):
    check_specialists(Recipe.read("fast"), Patterns.read(name))
    assert f"`{name}`" in prose(DOCS / "patterns.md")


@pytest.mark.parametrize("table", [VersionSettings, RouteSettings, TrainingSettings])
def test_the_page_of_recipes_has_each_key_with_its_default(table):
    text = prose(DOCS / "recipes.md").replace("`", "")
    for key in fields(table):
        default = f" {to_toml(key.default)} |" if isinstance(key.default, str | int | float) else ""
        assert f"\n| {key.name} |{default}" in text


def test_the_reference_of_commands_explains_every_option():
    text = hooks.reference()
    for name, command in hooks.commands_under(typer.main.get_command(app)):
        section = text.partition(f"## {name}\n")[2].partition("\n## ")[0]
        for parameter in command.params:
            assert parameter.help, (name, parameter.name)
            assert hooks.spelling_of(parameter) in section


def test_the_page_of_python_has_every_public_name():
    code = " ".join(re.findall("`([^`]+)`", prose(DOCS / "api.md")))
    members = [name for name in vars(nversion.Model) if not name.startswith("_")]
    assert {*nversion.__all__, *members} <= set(re.findall(r"\w+", code))


def anchors(page):
    headings = re.findall(r"^#+ (.*)", prose(page), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=name_of)
def test_links_lead_somewhere(page):
    broken = []
    for link in re.findall(r"\]\((?!https?:)([^)\s]+)\)", prose(page)):
        name, _, anchor = link.partition("#")
        target = page.parent / name if name else page
        if not target.exists() or (anchor and anchor not in anchors(target)):
            broken.append(link)
    assert broken == []


def test_the_site_has_every_page():
    listed = re.findall(r"[\w/-]+\.md", (ROOT / "mkdocs.yml").read_text("utf-8"))
    assert sorted(listed) == sorted([hooks.PAGE, *(page.relative_to(DOCS).as_posix() for page in DOCS.rglob("*.md"))])
