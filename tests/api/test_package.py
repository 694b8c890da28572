import re
from pathlib import Path

import pytest

import nversion
from tests import processes

FOLDERS = "corpus parallel formats scoring learning parsers text combiners routing specialize model parsing training report api commands"
PACKAGE = Path(nversion.__file__).parent


def test_each_folder_imports_only_from_those_before_it():
    order = FOLDERS.split()
    folders = {path.parent.name for path in PACKAGE.glob("*/__init__.py")}
    assert folders - {"sample", "shipped"} == set(order)
    paths = [path for path in PACKAGE.rglob("*") if path.suffix in (".py", ".pyx", ".pxd", ".pyi")]
    for path in set(paths) - {PACKAGE / "__init__.py"}:
        own, text = path.relative_to(PACKAGE).parts[0], path.read_text("utf-8")
        named = re.findall(r"^\s*(?:from|c?import) nversion(?:\.| import )(\w+)", text, re.MULTILINE)
        later = order[order.index(own) + 1 :] if own in order else order
        assert not set(named) & set(later), path
        assert not re.search(r"^\s*from \.", text, re.MULTILINE), path


def test_every_public_name_is_there():
    assert all(callable(getattr(nversion, name)) for name in nversion.__all__)
    assert not hasattr(nversion, "parse")


@pytest.mark.parametrize("first", ["import nversion.combiners.voting", "from nversion.combiners import files", "pass"])
def test_combine_is_the_function_whatever_is_imported_first(first):
    script = (
        f"{first}\nfrom nversion import combine\nimport nversion.combiners.oracle\nprint(nversion.combine is combine)"
    )
    assert processes.python(f"{script}\nprint(type(combine).__name__)").split() == ["True", "function"]


def test_the_command_line_starts_without_numpy():
    assert processes.python("import sys, nversion.commands.app; print('numpy' in sys.modules)") == "False\n"
