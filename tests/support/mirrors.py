"""A web server on the loopback address, which can misbehave."""

import threading
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

STALL = object()  # an answer that stops in the middle of the file


class Requests(list):
    """The names asked for so far."""

    def __init__(self):
        self.changed = threading.Condition()

    def add(self, name):
        with self.changed:
            self.append(name)
            self.changed.notify_all()

    def wait_for(self, name):
        with self.changed:
            assert self.changed.wait_for(lambda: name in self, 100)


@contextmanager
def serving(files, tls=None):
    """An answer is bytes, (status, headers), STALL, a function that gives one, or a list to give in turn."""
    requests, closing = Requests(), threading.Event()

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            answer = files.get(name := self.path.lstrip("/"), (404, {}))
            answer = answer.pop(0) if isinstance(answer, list) else answer
            requests.add(name)
            answer = answer() if callable(answer) else answer
            status, headers = answer if isinstance(answer, tuple) else (200, {})
            self.send_response(status)
            for header in headers.items():
                self.send_header(*header)
            self.end_headers()
            if answer is STALL:
                self.wfile.write(b"(S " * 1000)
                closing.wait()
            elif status == 200:
                self.wfile.write(answer)

        def log_message(self, *_):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        if tls:
            server.socket = tls.wrap_socket(server.socket, server_side=True)
        threading.Thread(target=server.serve_forever, args=[0.01]).start()
        try:
            yield f"http{'s' if tls else ''}://127.0.0.1:{server.server_port}", requests
        finally:
            closing.set()
            server.shutdown()
