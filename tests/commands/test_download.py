"""`nversion download`, against a server on loopback that is laid out like GitHub's archives."""

import io
import random
import re
import socket
import tarfile
import threading
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, HTTPServer

import pytest

from nversion import progress
from nversion.errors import NVersionError, NVersionWarning
from nversion.formats import download
from nversion.formats.repositories import index, repository_of
from tests.files import conllu

PATH = "/UD_English-EWT/archive/refs/tags/r2.16.tar.gz"
DATA = {part: conllu(f"{part}/0/root") for part in ("train", "dev", "test")}
README = "# Summary\n\n=== Machine-readable metadata (DO NOT REMOVE!) ===\nLicense: CC BY-SA 4.0\r\nGenre: web\n"
FILES = {
    **{f"en_ewt-ud-{part}.conllu": text for part, text in DATA.items()},
    "README.md": README,
    "LICENSE.txt": "The terms.\n",
    "stats.xml": "<treebank/>",
    "not-to-release/en_ewt-ud-train.conllu": conllu("draft"),
}


def archive(files):
    packed = io.BytesIO()
    with tarfile.open(fileobj=packed, mode="w:gz") as tar:
        for name, text in files.items():
            member = tarfile.TarInfo(f"UD_English-EWT-r2.16/{name}")
            member.size = len(text.encode())
            tar.addfile(member, io.BytesIO(text.encode()))
    return packed.getvalue()


def without(*names):
    return archive({name: text for name, text in FILES.items() if name not in names})


class Handler(BaseHTTPRequestHandler):
    """A page is its bytes, a status, or the path that it has moved to."""

    def do_GET(self):
        self.server.requests.append(self.path)
        page = self.server.pages.get(self.path, 404)
        if isinstance(page, int):
            self.send_error(page)
        elif isinstance(page, str):
            self.send_response(302)
            self.send_header("Location", page)
            self.end_headers()
        else:
            self.send_response(200)
            if self.server.tells_length:
                self.send_header("Content-Length", str(len(page)))
            self.end_headers()
            self.wfile.write(page[: self.server.hangs_up_at])

    def log_message(self, *arguments):
        pass


@pytest.fixture(autouse=True)
def server(monkeypatch, tmp_path):
    """It stands in for GitHub in every test, and no proxy is asked."""
    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        server.pages, server.requests, server.tells_length, server.hangs_up_at = {PATH: archive(FILES)}, [], True, None
        server.address = f"http://127.0.0.1:{server.server_port}"
        monkeypatch.setattr(download, "HOME", server.address)
        monkeypatch.delenv("NVERSION_UD_MIRROR", raising=False)
        monkeypatch.setenv("NVERSION_CACHE", str(tmp_path / "cache"))
        monkeypatch.setenv("no_proxy", "*")
        thread = threading.Thread(target=server.serve_forever, args=(0.005,))
        thread.start()
        yield server
        server.shutdown()
        thread.join()


@pytest.fixture
def folder(tmp_path):
    return tmp_path / "cache" / "ud-r2.16" / "ud_english-ewt"


@pytest.fixture
def unanswered():
    """A socket of our own that takes no connection."""
    with socket.socket() as held:
        held.bind(("127.0.0.1", 0))
        yield held


def address_of(held):
    return f"http://127.0.0.1:{held.getsockname()[1]}"


def test_the_parts_are_fetched_and_the_licence_is_shown(run, server, folder):
    code, out, err = run("download", "en_ewt")
    assert (code, server.requests) == (0, [PATH])
    assert out.splitlines() == [str(folder / f"{part}.conllu") for part in DATA]
    assert f"r2.16. Licence: CC BY-SA 4.0 (see {folder / 'LICENSE.txt'})" in err
    kept = {f"{part}.conllu": text for part, text in DATA.items()} | {
        "README.md": README,
        "LICENSE.txt": "The terms.\n",
    }
    assert {file.name: file.read_bytes().decode() for file in folder.iterdir()} == kept
    assert list(folder.parent.iterdir()) == [folder]


@pytest.mark.parametrize("tells_length", [True, False])
def test_progress_counts_every_byte(server, tells_length):
    page = server.pages[PATH] = archive(FILES | {"stats.xml": random.Random(0).randbytes(200_000).hex()})
    server.tells_length, tasks, steps = tells_length, [], []

    @contextmanager
    def display(description, total):
        tasks.append((description, total))
        yield steps.append

    with progress.shown(display):
        download.download("en_ewt")
    assert tasks == [("UD_English-EWT, bytes", len(page) if tells_length else None)]
    assert len(steps) > 2 and sum(steps) == len(page)


def test_the_cache_answers_to_every_name_without_a_request(run, server, folder):
    first = run("download", "en_ewt")
    assert run("download", "en_ewt") == first
    assert run("download", "UD_English-EWT")[:2] == run("download", "EN_EWT")[:2] == first[:2]
    assert server.requests == [PATH]
    for file in folder.glob("*.conllu"):
        file.unlink()
    assert run("download", "en_ewt") == first and server.requests == [PATH, PATH]


def test_training_files_never_fetches(server, folder):
    with pytest.raises(NVersionError, match="first run `nversion download en_ewt`"):
        download.training_files("en_ewt")
    assert download.training_files("some/file.conllu") == server.requests == []
    download.download("en_ewt")
    assert download.training_files("en_ewt") == [folder / "train.conllu"]


def test_the_cache_is_in_the_usual_place_unless_told(monkeypatch, tmp_path):
    monkeypatch.delenv("NVERSION_CACHE")
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))
    assert download.download("en_ewt").folder == tmp_path / "nversion" / "ud-r2.16" / "ud_english-ewt"


def test_offline_gives_one_message_and_leaves_nothing(run, monkeypatch, unanswered, folder):
    monkeypatch.setattr(download, "HOME", address_of(unanswered))
    monkeypatch.setattr(download, "_TIMEOUT_SECONDS", 1)
    code, out, err = run("download", "en_ewt")
    assert (code, out, err.count("\n")) == (1, "", 1)
    assert f"cannot download {address_of(unanswered)}{PATH}" in err and "check that you are online" in err
    assert not list(folder.parent.iterdir())


def test_a_silent_server_is_given_up(monkeypatch, unanswered):
    unanswered.listen()
    monkeypatch.setattr(download, "_TIMEOUT_SECONDS", 0.05)
    with pytest.raises(NVersionError, match="timed out; check that you are online"):
        download.download("en_ewt", address_of(unanswered))


def test_a_mirror_is_asked_and_may_redirect(run, monkeypatch, server):
    server.pages[f"/flag{PATH}"] = PATH
    monkeypatch.setenv("NVERSION_UD_MIRROR", f"{server.address}/variable")
    assert run("download", "en_ewt")[0] == 1
    assert (
        "must start with https://" in run("download", "en_ewt", "--mirror", server.address.removeprefix("http://"))[2]
    )
    assert run("download", "en_ewt", "--mirror", f"{server.address}/flag/")[0] == 0
    assert server.requests == [f"/variable{PATH}", f"/flag{PATH}", PATH]


@pytest.mark.parametrize(
    ("page", "message"),
    [
        pytest.param(404, "UD_English-EWT is not in release r2.16", id="missing"),
        pytest.param(503, "HTTP 503 Service Unavailable; try again later", id="busy"),
        pytest.param(b"<html>Sign in to this network</html>", "cut or damaged", id="no archive"),
        pytest.param(archive(FILES)[:-8] + bytes(8), "cut or damaged", id="checksum"),
        pytest.param(archive({"README.md": README}), "holds no train, dev or test file", id="no data"),
    ],
)
def test_a_bad_answer_is_explained_and_not_cached(run, server, folder, page, message):
    server.pages[PATH] = page
    code, out, err = run("download", "en_ewt")
    assert (code, out) == (1, "") and message in err
    assert not list(folder.parent.iterdir())


def test_a_broken_transfer_can_be_tried_again(run, server):
    server.hangs_up_at = len(server.pages[PATH]) - 4
    assert "cut or damaged" in run("download", "en_ewt")[2]
    server.hangs_up_at = None
    assert run("download", "en_ewt")[0] == 0


@pytest.mark.parametrize("limit", [100, 10_000])
def test_size_has_a_limit_packed_and_unpacked(monkeypatch, server, limit):
    server.pages[PATH] = archive(FILES | {"stats.xml": " " * 20_000})
    monkeypatch.setattr(download, "MAX_BYTES", limit)
    with pytest.raises(NVersionError, match=f"larger than the limit of {limit:,} bytes"):
        download.download("en_ewt")


def test_a_part_in_several_files_is_joined_in_order(server):
    server.pages[PATH] = archive({f"en_ewt-ud-train-{piece}.conllu": conllu(piece) for piece in "bca"})
    found = download.download("en_ewt")
    assert found.parts["train"].read_text() == conllu("a", "b", "c")
    assert found.licence == "not named in the README"


def test_a_treebank_without_training_data_says_so(run, server):
    server.pages[PATH] = without("en_ewt-ud-train.conllu", "en_ewt-ud-dev.conllu")
    assert "no training part" in run("download", "en_ewt")[2]
    with pytest.raises(NVersionError, match=r"no training part; name a file instead, such as .*test\.conllu"):
        download.training_files("en_ewt")


def test_a_copy_overwrites_nothing(run, tmp_path):
    copy = tmp_path / "new" / "ewt"
    for _ in range(2):
        assert run("download", "en_ewt", "-o", copy)[1].splitlines() == [str(copy / f"{part}.conllu") for part in DATA]
    assert (copy / "dev.conllu").read_text() == DATA["dev"]
    (copy / "README.md").write_text("mine")
    assert "a different file is already there" in run("download", "en_ewt", "-o", copy)[2]
    assert (copy / "README.md").read_text() == "mine"


def test_a_cache_that_cannot_be_made_names_the_setting(run, tmp_path):
    (tmp_path / "cache").write_text("a file")
    assert "set NVERSION_CACHE to another folder" in run("download", "en_ewt")[2]


@pytest.mark.parametrize(
    ("name", "repository"),
    [
        ("pt_bosque", "UD_Portuguese-Bosque"),
        ("tr_imst", "UD_Turkish-IMST"),
        ("grc_perseus", "UD_Ancient_Greek-Perseus"),
        ("ab_abnc", "UD_Abkhaz-AbNC"),
        ("kmr_mg", "UD_Kurmanji-MG"),
        ("ud_abaza-atb", "UD_Abaza-ATB"),
        ("fr_ftb", "UD_French-FTB"),
        ("UD_Klingon-Mine", "UD_Klingon-Mine"),
    ],
)
def test_names_of_repositories(name, repository):
    assert repository_of(name) == repository


@pytest.mark.parametrize(
    ("name", "hint"),
    [("english", "start with en_"), ("data/en_ewt", "such as en_ewt"), ("", "UD_"), ("pt_bosqe", "mean pt_bosque?")],
)
def test_an_unknown_name_is_refused_without_a_request(run, server, name, hint):
    code, _, err = run("download", name)
    assert (code, server.requests) == (1, []) and "unknown treebank" in err and hint in err


def test_the_list_has_every_treebank_of_the_release(run, server):
    code, out, _ = run("download", "--list")
    listed = dict(line.split("\t") for line in out.splitlines())
    assert (code, len(listed), server.requests) == (0, 319, [])
    assert all(repository_of(name) == repository for name, repository in listed.items())
    assert len(run("download", "--list", "--release", "2.18")[1].splitlines()) == 353


def test_the_list_can_be_of_one_language(run):
    basque = "eu_bdt\tUD_Basque-BDT\n"
    assert run("download", "--list", "Basque")[1] == run("download", "--list", "eu")[1] == basque
    assert "grc_perseus" in run("download", "--list", "ancient greek")[1]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("--list --release 2.3", "a list for the releases r2.16, r2.17"),
        ("--list portugese", "start with pt_"),
        ("en_ewt --release latest", "a release is a number such as"),
        ("kmr_mg --release 2.18", "not in release r2.18, but in r2.16; give --release 2.16"),
    ],
)
def test_what_no_release_has_is_refused_without_a_request(refusal, server, arguments, message):
    assert message in refusal("download", *arguments.split())
    assert server.requests == []


def test_a_treebank_is_required_unless_listing(run):
    code, _, err = run("download")
    assert code == 2 and "Missing argument" in err


def test_a_mirror_may_have_what_the_index_lacks(run, refusal, server):
    mirror = "--mirror", f"{server.address}/own"
    server.pages["/own" + PATH.replace("EWT", "MINE")] = archive(FILES)
    assert run("download", "en_mine", *mirror)[0] == 0
    later = next(listed for listed in index() if listed.releases == ("r2.18",))
    assert "give --release 2.18" in refusal("download", later.code, *mirror)


def test_releases_are_cached_apart_and_training_says_which_it_takes(run, server):
    def fetch(release):
        server.pages[PATH.replace("2.16", release)] = archive({"en_ewt-ud-train.conllu": conllu(release)})
        return run("download", "en_ewt", "--release", release)[1].strip()

    def trained_on():
        return download.training_files("en_ewt")[0].read_text()

    older = fetch("2.9")
    assert trained_on() == conllu("2.9")
    fetch("2.18")
    with pytest.warns(NVersionWarning, match=f"using release r2.18.*{re.escape(older)}"):
        assert trained_on() == conllu("2.18")
    fetch("2.16")
    with pytest.warns(NVersionWarning, match="using release r2.16"):
        assert trained_on() == conllu("2.16")
