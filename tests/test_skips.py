import subprocess
import sys

from tests import processes

TESTS = {
    "test_module.py": "import pytest\npytest.importorskip('no_such_extra')\n",
    "test_each.py": "import pytest\ndef test_tool(): pytest.skip('no tool')\ndef test_data(treebanks): pass\n",
}


def test_with_no_skips_only_the_lack_of_treebanks_excuses_a_test(tmp_path):
    for name, text in TESTS.items():
        (tmp_path / name).write_text(text)
    command = [sys.executable, "-m", "pytest", "-q", "-p", "tests.conftest", "--continue-on-collection-errors"]
    environment = processes.ENVIRONMENT | {"NVERSION_NO_SKIPS": "1", "NVERSION_TREEBANKS": ""}
    out = subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True, text=True).stdout
    assert "1 failed, 1 skipped, 1 error" in out
