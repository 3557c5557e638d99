"""A mail server and a web server on loopback, which keep what they are sent."""

import base64
import contextlib
import email
import email.policy
import json
import socketserver
import threading
from http.server import BaseHTTPRequestHandler


class _Hook(BaseHTTPRequestHandler):
    def do_POST(self):
        self.body = self.rfile.read(int(self.headers.get("Content-Length", 0)))
        self.json = json.loads(self.body or "null")
        self.server.received.append(self)
        self.server.answering.wait()
        self.send_response(self.server.status)
        self.send_header("Location", "/elsewhere")
        self.end_headers()

    do_GET = do_POST

    def log_message(self, *_):
        pass


class _Smtp(socketserver.StreamRequestHandler):
    def handle(self):
        self.say("220 ready")
        recipients = []
        while line := self.rfile.readline().decode().strip():
            verb = line.split()[0].upper()
            if verb == "EHLO":
                self.say("250-hello\r\n" + "250-STARTTLS\r\n" * bool(self.server.tls) + "250 AUTH PLAIN")
            elif verb == "STARTTLS":
                self.say("220 go on")
                with contextlib.suppress(OSError):
                    self.request = self.server.tls.wrap_socket(self.request, server_side=True)
                    self.setup()
                    continue
                return
            elif verb == "AUTH":
                self.server.logins.append(base64.b64decode(line.split()[2]).split(b"\0")[1:])
                self.say("235 welcome")
            elif verb == "RCPT" and "nobody@" in line:
                self.say("550 no such user")
            elif verb == "DATA":
                self.say("354 go on")
                raw = b"".join(iter(self.rfile.readline, b".\r\n"))
                self.server.received.append((recipients, email.message_from_bytes(raw, policy=email.policy.default)))
                self.say("250 taken")
            else:
                recipients += [line.partition("<")[2].rstrip(">")] * (verb == "RCPT")
                self.say("250 fine")

    def say(self, text):
        self.wfile.write(f"{text}\r\n".encode())

    def finish(self):
        super().finish()
        self.request.close()


@contextlib.contextmanager
def _serving(handler, **state):
    with socketserver.ThreadingTCPServer(("127.0.0.1", 0), handler) as server:
        vars(server).update(state, received=[], port=server.server_address[1], daemon_threads=True)
        threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        try:
            yield server
        finally:
            server.shutdown()


@contextlib.contextmanager
def web_server():
    with _serving(_Hook, status=200, answering=threading.Event()) as server:
        server.answering.set()
        server.url = f"http://127.0.0.1:{server.port}/hooks/s3cr3t-path"
        yield server
        server.answering.set()


def mail_server():
    return _serving(_Smtp, tls=None, logins=[])
