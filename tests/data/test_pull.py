"""Downloads are tested against a loopback server only."""

import hashlib
import shutil
import threading
from functools import partial
from http.server import BaseHTTPRequestHandler, SimpleHTTPRequestHandler, ThreadingHTTPServer

import pytest

from replicate.data.catalogue import Pin, downloadable
from replicate.data.pull import Policy, pull
from support import ROOT, shell

CONTENT = b"x,y\n" + b"1,2\n" * 50_000
QUICK = Policy(timeout=5, retries=2, pause=0)


@pytest.fixture
def serve(monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    servers = []

    def start(handler):
        servers.append(ThreadingHTTPServer(("127.0.0.1", 0), handler))
        threading.Thread(target=servers[-1].serve_forever, args=(0.01,), daemon=True).start()
        return f"http://127.0.0.1:{servers[-1].server_port}"

    yield start
    for server in servers:
        server.shutdown()
        server.server_close()


@pytest.fixture
def scripted(serve):
    """A pin whose server gives these answers in turn, and the answers not yet given."""
    finished = threading.Event()

    def start(*script):
        answers = list(script)

        class Handler(BaseHTTPRequestHandler):
            def do_GET(self):
                answer = answers.pop(0)
                if answer == "silence":
                    finished.wait()
                elif isinstance(answer, int):
                    self.send_error(answer)
                else:
                    self.send_response(200)
                    self.send_header("Content-Length", str(len(CONTENT)))
                    self.end_headers()
                    self.wfile.write(answer)

        digests = (hashlib.new(kind, CONTENT).hexdigest() for kind in ("md5", "sha256"))
        return Pin("a.csv", len(CONTENT), *digests, f"{serve(Handler)}/a.csv", "", "", "", ""), answers

    yield start
    finished.set()


@pytest.mark.parametrize("faults", [[], [503], [CONTENT[:99], 500]], ids=["sound", "busy", "cut short"])
def test_passing_faults_are_retried(scripted, tmp_path, faults):
    (pin, _), seen = scripted(*faults, CONTENT), []
    assert pull([pin], tmp_path, None, QUICK, seen.append).fetched == ["a.csv"]
    assert {path.name: path.read_bytes() for path in tmp_path.iterdir()} == {"a.csv": CONTENT}
    assert min(seen) < seen[-1] == len(CONTENT)


@pytest.mark.parametrize(
    ("script", "policy", "cause"),
    [
        ([404], QUICK, "404"),
        ([CONTENT.replace(b"2", b"3")] * 3, QUICK, "pinned checksum"),
        (["silence"], Policy(timeout=0.2, retries=0), "timed out"),
    ],
    ids=["absent", "wrong bytes", "silent"],
)
def test_a_failed_download_leaves_nothing(scripted, tmp_path, script, policy, cause):
    pin, _ = scripted(*script)
    assert cause in pull([pin], tmp_path, None, policy).failed["a.csv"]
    assert not list(tmp_path.iterdir())


def test_an_edited_file_is_kept_and_a_sound_one_is_not_fetched_again(scripted, tmp_path):
    (pin, answers), folder = scripted(CONTENT, 500), tmp_path / "data"
    folder.mkdir()
    (folder / "a.csv").write_bytes(b"edited")
    (kept,) = pull([pin], folder, None, QUICK).set_aside
    assert (kept.read_bytes(), (folder / "a.csv").read_bytes()) == (b"edited", CONTENT)
    assert pull([pin], folder, None, QUICK).present == ["a.csv"]
    assert answers == [500]


def test_the_task_from_a_mirror(sources, no_sources, serve, cli):
    url = serve(partial(SimpleHTTPRequestHandler, directory=sources))
    assert cli("task=pull", f"task.from={url}").status == 0
    assert all(pin.matches(pin.path(no_sources).read_bytes()) for pin in downloadable())


def test_the_task_names_what_a_folder_lacks(no_sources, cli):
    ran = cli("task=pull", "task.from=.")
    assert ran.status == 2
    assert f"{len(downloadable())} files were not fetched" in ran.err


def test_dvc_is_clean_after_a_pull_and_can_push_and_pull(sources, cli, here, monkeypatch):
    shutil.copytree(ROOT / ".dvc", here / ".dvc", ignore=shutil.ignore_patterns("cache", "tmp"))
    shutil.copy(ROOT / "data.dvc", here)
    shell("git", "init")
    monkeypatch.setenv("REPLICATE_DATA", str(here / "data"))
    assert cli("task=pull", f"task.from='{sources}'").status == 0
    shell("dvc", "status", "-q")

    shell("dvc", "remote", "add", "--default", "scratch", str(here / "remote"))
    shell("dvc", "push")
    shutil.rmtree(here / "data")
    shutil.rmtree(here / ".dvc/cache")
    shell("dvc", "status", "-q", status=1)
    shell("dvc", "pull")
    assert all(pin.matches(pin.path(here / "data").read_bytes()) for pin in downloadable())
