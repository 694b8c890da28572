import json
import os
import re
import shutil
import subprocess
from html.parser import HTMLParser
from pathlib import Path
from urllib.parse import unquote

import pytest

from nversion.formats.reader import STRICT, in_memory
from nversion.report.page import page
from nversion.scoring.evaluation import judge
from tests.files import BASE, GOLD, ROUTED, conllu, source

HOSTILE = "</script><img src=x onerror=alert(1)><!--'\"&amp;${data}"
FLAGS = [
    "--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-background-networking",
    "--disable-component-update", "--disable-sync",
]  # fmt: skip


def report(gold, *systems):
    return page(judge(gold, systems, STRICT, None, None))


@pytest.fixture(scope="module")
def html():
    """Ten copies of the three sentences, and one in which everything that a user can write is hostile."""

    def file(sentences, last, name):
        text = conllu(*sentences * 10, last).replace("EVIL", HOSTILE).replace("\tX\t", f"\t{HOSTILE}\t")
        return in_memory(text, f"{name}<marquee>")

    return report(
        file(GOLD, "#sent_id=EVIL a/0/root b/1/obj EVIL/1/EVIL", "gold"),
        file(BASE, "a/0/root b/1/obj EVIL/1/EVIL", "base"),
        file(ROUTED, "a/0/root b/1/obj EVIL/2/EVIL/Rule=EVIL|By=EVIL|Was=1:EVIL", "routed"),
    )


@pytest.fixture
def browse(tmp_path):
    chromium = shutil.which("chromium") or pytest.skip("chromium is not on PATH")

    def browse(html, fragment=""):
        (tmp_path / "page.html").write_text(html, encoding="utf-8")
        as_root = ["--no-sandbox"] if hasattr(os, "geteuid") and os.geteuid() == 0 else []
        address = (tmp_path / "page.html").as_uri() + fragment
        command = [chromium, *FLAGS, *as_root, f"--user-data-dir={tmp_path / 'profile'}", "--dump-dom", address]
        return subprocess.run(command, capture_output=True, check=True, timeout=300).stdout.decode()

    return browse


class Reader(HTMLParser):
    """The tags and attributes of a page, and the text that it shows."""

    def __init__(self, html):
        super().__init__()
        self.tags, self.attributes, self.pieces = [], set(), []
        self.feed(html)
        self.text = " ".join(" ".join(self.pieces).split())

    def handle_starttag(self, tag, attributes):
        self.tags.append(tag)
        self.attributes |= {name for name, _ in attributes}

    def handle_data(self, data):
        if self.lasttag not in ("script", "style"):
            self.pieces.append(data)


def test_the_page_holds_only_its_own_markup_and_loads_nothing(html):
    read = Reader(html)
    assert read.tags.count("script") == 2 and not {"img", "marquee", "link"} & set(read.tags)
    assert not {"src", "href", "onerror"} & read.attributes and "url(" not in html
    assert HOSTILE in read.text


def test_the_figures(html):
    text = Reader(html).text
    assert "LAS 80.39" in text and "LAS 86.27" in text
    assert "Routing fixed 20 and broke 11 : +5.88 LAS" in text
    assert re.search(r"before routing 80.39 \+ with 80.39 \+ reverse 86.93 \+ </script>\S+ \S+ 86.27", text)
    assert "with phrase 20 10 10 +0.00" in text


def test_a_reader_can_filter_the_sentences(html, browse):
    # Without its policy the page admits the driver, and would run whatever users' text had slipped in.
    unguarded = re.sub("<meta http-equiv[^>]*>", "", html)
    driver = Path(__file__).with_name("drive.js").read_text(encoding="utf-8")
    shown = browse(unguarded.replace("</body>", f"<script>{driver}</script></body>"))
    seen = json.loads(unquote(re.search(r"SEEN (%\S+) END", shown)[1]))
    assert (seen.pop("foreign"), seen.pop("heading")) == (0, "Parsing report on gold<marquee>")
    assert {step: (view["count"], view["matches"]) for step, view in seen.items()} == {
        "opened": ("30 words in 20 sentences", []),
        "more": ("30 words in 20 sentences", []),
        "fixed": ("20 words in 20 sentences", ["sticks", "bed"]),
        "rule": ("10 words in 10 sentences", ["bed"]),
        "broken": ("11 words in 11 sentences", ["sauce", HOSTILE]),
        "better": ("10 words in 10 sentences", ["sticks"]),
        "worse": ("11 words in 11 sentences", ["sauce", HOSTILE]),
        "rule button": ("20 words in 20 sentences", ["sticks", "sauce"]),
        "word button": ("1 word in 1 sentence", [HOSTILE]),
    }
    assert [(seen[step]["drawn"], seen[step]["more"]) for step in ("opened", "more")] == [(15, True), (20, False)]
    assert (seen["opened"]["wrongHeads"], seen["opened"]["missed"]) == (["nmod", "punct"], ["obl", "punct"])
    assert seen["broken"]["notes"] == ["5 sauce: rule with phrase, by with, was 3:nmod: broken"]
    assert seen["rule"]["address"] == "#system=1&show=fixed&word=&rule=to"


def test_the_page_runs_under_its_policy_and_opens_at_a_bookmark(browse):
    long = [f"w/{head}/obj" for head in range(401)]
    html = report(source(*GOLD, long), source(*GOLD, long), source(*ROUTED, ["w/0/root", *long[1:]]))
    text = Reader(browse(html, "#system=1&show=worse")).text
    assert "3 words in 3 sentences" in text and "Draw its 401 words" in text


@pytest.mark.parametrize(
    ("gold", "system", "expected"),
    [
        (GOLD[2], GOLD[2], "No scored word is marked as routed"),
        (GOLD[2], "Go/0/root tobed/1/obl", "Segmentation and tags"),
        ("1-2:del de/2/case el/0/root", "del/0/root/Rule=r|By=v|Was=0:root", "LAS 0.00"),
    ],
)
def test_systems_with_no_error_or_with_other_words(gold, system, expected):
    assert expected in Reader(report(source(gold), source(system))).text


def test_gold_with_nothing_to_score():
    assert "0 of 1 words" in report(in_memory(".\tP\t0\troot\n"), in_memory(".\tP\t0\troot\n"))


def test_the_command_gives_the_same_bytes_and_tells_namesakes_apart(run, tmp_path):
    gold = tmp_path / "gold.conllu"
    gold.write_text(conllu(*GOLD))
    assert run("report", gold, gold, gold, "-o", tmp_path / "page.html") == (0, "", "")
    written = (tmp_path / "page.html").read_text(encoding="utf-8")
    assert "gold.conllu (2)" in written and written == run("report", gold, gold, gold, "-o", "-")[1]
