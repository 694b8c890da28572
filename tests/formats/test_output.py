import bz2
import errno
import gzip
import lzma
import os
import stat

import pytest

from nversion.errors import NVersionError
from nversion.formats.output import check_writable, writing
from nversion.formats.reader import read
from tests.files import GOLD, conllu

posix = pytest.mark.skipif(os.name != "posix", reason="needs links, modes and named pipes")


def write(target, data=b"new", **options):
    with writing(target, **options) as file:
        file.write(data)


@pytest.fixture
def old(tmp_path):
    (tmp_path / "out").write_bytes(b"old")
    return tmp_path / "out"


@pytest.mark.parametrize(
    ("failure", "raised"),
    [
        (KeyboardInterrupt(), KeyboardInterrupt),
        (SystemExit(), SystemExit),
        (BrokenPipeError(), BrokenPipeError),
        (OSError(errno.ENOSPC, "No space left on device"), NVersionError),
    ],
)
def test_a_failure_leaves_what_was_there(old, failure, raised):
    for target in (old, old.with_name("fresh.gz")):
        with pytest.raises(raised), writing(target) as file:
            file.write(b"new" * 10_000)
            raise failure
    assert list(old.parent.iterdir()) == [old] and old.read_bytes() == b"old"


def test_a_disk_that_fills_at_the_last_moment(old, monkeypatch):
    def full(descriptor):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(NVersionError, match="out: cannot be written: No space left"):
        write(old)
    assert list(old.parent.iterdir()) == [old] and old.read_bytes() == b"old"


def test_the_output_may_be_the_input(old):
    old.write_text("\n\n" + conllu(*GOLD))
    with writing(old) as file:
        file.writelines(scanned.render() for scanned in read(old))
    assert old.read_text() == conllu(*GOLD)


@pytest.mark.parametrize(("suffix", "module"), [(".gz", gzip), (".xz", lzma), (".bz2", bz2)])
def test_the_suffix_chooses_the_compression_and_the_bytes_repeat(tmp_path, suffix, module):
    first, second = tmp_path / f"a{suffix}", tmp_path / f"b{suffix}"
    write(first)
    write(second)
    assert module.decompress(first.read_bytes()) == b"new" and first.read_bytes() == second.read_bytes()
    write(first, compress=False)
    assert first.read_bytes() == b"new"


@pytest.mark.parametrize("target", [None, "-"])
def test_standard_output(capfdbinary, target):
    check_writable(target)
    write(target)
    assert capfdbinary.readouterr().out == b"new"


@pytest.mark.parametrize("name", ["n" * 255, "猫" * 85], ids=["narrow", "wide"])
def test_the_longest_names(tmp_path, name):
    write(tmp_path / name)
    assert (tmp_path / name).read_bytes() == b"new"


@pytest.mark.parametrize("name", [".", "missing/file", "out/file"])
@pytest.mark.parametrize("attempt", [check_writable, write])
def test_targets_that_cannot_be_written_are_known_beforehand(old, name, attempt):
    with pytest.raises(NVersionError, match="cannot be written"):
        attempt(old.parent / name)


@posix
def test_links_and_modes_are_kept(old):
    link = old.with_name("link")
    link.symlink_to(old)
    old.chmod(0o640)
    write(link)
    assert link.is_symlink() and old.read_bytes() == b"new" and stat.S_IMODE(old.stat().st_mode) == 0o640


@posix
def test_a_link_to_itself_is_replaced(tmp_path):
    (tmp_path / "loop").symlink_to("loop")
    check_writable(tmp_path / "loop")
    write(tmp_path / "loop")
    assert (tmp_path / "loop").read_bytes() == b"new"


@posix
def test_a_named_pipe_is_written_in_place(tmp_path):
    os.mkfifo(tmp_path / "pipe")
    with open(os.open(tmp_path / "pipe", os.O_RDONLY | os.O_NONBLOCK), "rb") as outlet:
        write(tmp_path / "pipe")
        assert outlet.read() == b"new" and (tmp_path / "pipe").is_fifo()
