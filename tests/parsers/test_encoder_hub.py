"""Fetching an encoder from a hub on loopback, which is well or ill according to the model's name."""

import hashlib
import json
import shutil
import subprocess
import sys
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest

from tests import processes
from tests.encoders import tiny_encoder

COMMIT = "c0ffee" + "0" * 34
# A fault is an HTTP status, with the hub's own code if it has one. With no status, the hub hangs up.
FAULTS = {
    "busy": (503, None),
    "limited": (429, None),
    "down": (None, None),
    "absent": (404, "EntryNotFound"),
    "unknown": (401, "RepoNotFound"),
    "gated": (403, "GatedRepo"),
}
# In the model `FILE/FAULT`, the fault befalls the files whose names start with FILE.
MESSAGES = {
    "config/busy": "answered HTTP 503 Service Unavailable; try again later",
    "config/down": "cannot be reached",
    "config/unknown": "has no such model",
    "config/gated": "it is gated",
    "model/busy": "answered HTTP 503 Service Unavailable; try again later",
    "model/limited": "answered HTTP 429 Too Many Requests; try again later",
    "model/down": "cannot be reached",
    "model/absent": "no weights in the safetensors format",
    "tokenizer/busy": "answered HTTP 503",
}
# The libraries read the hub's address when they are imported, so this is a process of its own.
CLIENT = """
import json, sys, time, urllib.request
from nversion.errors import NVersionError
from nversion.parsers.encoder import _files

def outcome(name, revision=None):
    try:
        return _files.load(name, revision or _files.describe(name, None)[1], 1)[0].config.model_type
    except NVersionError as error:
        return str(error)

time.sleep = lambda seconds: None
hub, commit, *names = sys.argv[1:]
outcomes = {name: outcome(name) for name in names}
urllib.request.urlopen(hub + "/fail").close()
outcomes |= {"cached": outcome("none/busy", commit), "not cached": outcome("other/busy", commit)}
print(json.dumps(outcomes))
"""


class Hub(BaseHTTPRequestHandler):
    def do_GET(self):
        if self.path == "/fail":
            self.server.failing = True
            return self.answer(200)
        _, stricken, fault, *_, name = self.path.split("/")
        if self.server.failing or name.startswith(stricken):
            return self.answer(*FAULTS["busy" if self.server.failing else fault])
        file = tiny_encoder() / name
        return self.answer(200, body=file.read_bytes()) if file.is_file() else self.answer(*FAULTS["absent"])

    do_HEAD = do_GET

    def answer(self, status, code=None, body=b""):
        if status is None:
            return
        self.send_response(status)
        self.send_header("X-Repo-Commit", COMMIT)
        self.send_header("ETag", hashlib.sha256(body).hexdigest())
        self.send_header("Content-Length", str(len(body)))
        if code:
            self.send_header("X-Error-Code", code)
        self.end_headers()
        if self.command == "GET":
            self.wfile.write(body)

    def log_message(self, *arguments):
        pass


@pytest.fixture(scope="module")
def outcomes(tmp_path_factory):
    tiny_encoder()
    with ThreadingHTTPServer(("127.0.0.1", 0), Hub) as server:
        server.failing = False
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        address = f"http://127.0.0.1:{server.server_port}"
        environment = {key: value for key, value in processes.ENVIRONMENT.items() if not key.startswith("HF_")}
        environment |= {"HF_ENDPOINT": address, "HF_HOME": str(tmp_path_factory.mktemp("hub")), "no_proxy": "*"}
        environment |= {"HF_HUB_DISABLE_TELEMETRY": "1"}
        command = [sys.executable, "-c", CLIENT, address, COMMIT, "none/busy", *MESSAGES]
        done = subprocess.run(command, env=environment, capture_output=True, text=True, timeout=3 * processes.PATIENCE)
        server.shutdown()
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout)


@pytest.mark.parametrize("name", MESSAGES)
def test_the_real_cause_is_named(outcomes, name):
    assert MESSAGES[name] in outcomes[name]


def test_only_an_encoder_that_is_not_in_the_cache_needs_the_hub(outcomes):
    assert outcomes["none/busy"] == outcomes["cached"] == "bert"
    assert "HTTP 503" in outcomes["not cached"]


def test_an_architecture_without_the_faster_attention_loads(tmp_path):
    shutil.copy(tiny_encoder() / "tokenizer.json", tmp_path)
    from transformers import MPNetConfig, MPNetModel

    from nversion.parsers.encoder import _files

    sizes = {"hidden_size": 8, "intermediate_size": 8, "num_hidden_layers": 1, "num_attention_heads": 2}
    MPNetModel(MPNetConfig(vocab_size=64, **sizes)).save_pretrained(tmp_path)
    name, revision, depth, _ = _files.describe(str(tmp_path), None)
    assert isinstance(_files.load(name, revision, depth)[0], MPNetModel)
