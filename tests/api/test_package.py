import re
import tomllib
from pathlib import Path

import nversion
from tests import processes

PACKAGE = Path(nversion.__file__).parent


def test_compiled_code_keeps_to_the_order_of_the_folders():
    """import-linter checks the Python files, and cannot read Cython."""
    (contract,) = tomllib.loads((processes.ROOT / "pyproject.toml").read_text("utf-8"))["tool"]["importlinter"][
        "contracts"
    ]
    depth = {name: i for i, layer in enumerate(contract["layers"]) for name in re.findall(r"\w+", layer)}
    assert {path.parent.name for path in PACKAGE.glob("*/__init__.py")} - {"shipped"} <= set(depth)
    for path in [*PACKAGE.rglob("*.pyx"), *PACKAGE.rglob("*.pxd")]:
        own = path.relative_to(PACKAGE).parts[0]
        named = re.findall(r"^\s*(?:from|c?import) nversion(?:\.| import )(\w+)", path.read_text("utf-8"), re.MULTILINE)
        assert [name for name in named if name != own and depth[name] <= depth[own]] == [], path


def test_every_public_name_is_there():
    assert all(callable(getattr(nversion, name)) for name in nversion.__all__)
    assert not hasattr(nversion, "parse")


def test_the_command_line_starts_without_numpy():
    assert processes.python("import sys, nversion.commands.app; print('numpy' in sys.modules)") == "False\n"
