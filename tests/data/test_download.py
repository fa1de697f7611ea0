"""`kparse data craft`, against a server on the loopback address."""

import hashlib
import threading
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest

from kparse import InputError
from kparse.data import craft

TREE = b"(S (V go))\n"
FILES = {name: hashlib.sha256(TREE).hexdigest() for name in ("train/1.tree", "dev/2.tree")}


@pytest.fixture(autouse=True)
def no_proxy(monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")


@contextmanager
def serving(files):
    requests = []

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            requests.append(name := self.path.lstrip("/"))
            self.send_response(200 if name in files else 404)
            self.end_headers()
            self.wfile.write(files.get(name, b""))

        def log_message(self, *_):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, args=[0.01]).start()
        try:
            yield f"http://127.0.0.1:{server.server_port}", requests
        finally:
            server.shutdown()


def test_only_missing_or_damaged_files_are_fetched(tmp_path):
    with serving({"1.tree": TREE, "2.tree": TREE}) as (url, requests):
        assert [path.read_bytes() for path in craft.download(tmp_path, FILES, url)] == [TREE, TREE]
        (tmp_path / "dev" / "2.tree").write_text("damaged")
        assert [path.read_bytes() for path in craft.download(tmp_path, FILES, url)] == [TREE, TREE]
    assert requests == ["1.tree", "2.tree", "2.tree"]


@pytest.mark.parametrize(("files", "message"), [({"1.tree": b"other"}, "checksum"), ({}, "HTTP status 404")])
def test_a_bad_download_leaves_no_file(tmp_path, files, message):
    with serving(files) as (url, _), pytest.raises(InputError, match=message):
        list(craft.download(tmp_path, FILES, url))
    assert list((tmp_path / "train").iterdir()) == []


def test_a_server_that_has_gone_is_one_line(run):
    with serving({}) as (url, _):
        pass
    (line,) = run("data", "craft", "--url", url, code=1).stderr.splitlines()
    assert "no connection" in line


def test_the_command_fetches_the_real_articles(shared, run, tmp_path):
    def contents(folder):
        return {path.relative_to(folder): path.read_bytes() for path in folder.rglob("*.tree")}

    expected = contents(shared / "data" / "craft")
    with serving({path.name: content for path, content in expected.items()}) as (url, _):
        assert "CC BY" in run("data", "craft", "--url", url).stderr
    assert contents(tmp_path / "craft") == expected
