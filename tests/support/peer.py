"""A venue on a bare socket. It uses none of the product's FIX code, and is written to in `35=S|117=…` strings."""

import contextlib
import re
import socket
import threading
from datetime import UTC, datetime

SESSION_TYPES = set("012345A")
PATIENCE_SECONDS = 15
_FRAME = re.compile(rb"8=.*?\x0110=\d{3}\x01", re.DOTALL)


def fix_time(when=None):
    return f"{when or datetime.now(UTC):%Y%m%d-%H:%M:%S.%f}"[:-3]


def framed(text, begin="FIXT.1.1"):
    """From `35=…|34=…` to the wire's bytes. A lone surrogate stands for a byte that is not UTF-8."""
    body = f"{text}|".replace("|", "\x01").encode(errors="surrogateescape")
    unsigned = f"8={begin}\x019={len(body)}\x01".encode() + body
    return unsigned + f"10={sum(unsigned) % 256:03}\x01".encode()


class Received(str):
    """A message as text with bars. `message[117]` is that tag's first value."""

    def all(self, tag):
        return re.findall(rf"(?:^|\|){tag}=([^|]*)", self)

    def __getitem__(self, tag):
        return next(iter(self.all(tag)), "") if isinstance(tag, int) else super().__getitem__(tag)

    def has(self, pattern):
        return set(pattern.split("|")) <= set(self.split("|"))


class Peer:
    def __init__(self, port, sender="VENUE", target="DESK", begin="FIXT.1.1"):
        self.port, self.sender, self.target, self.begin = port, sender, target, begin
        self.received = []
        self.echoes = True
        self.next_in = 1
        self.link = None
        # Does the worker's part, and says whether there was any.
        self.work_the_lane = lambda: False
        self._sent = []
        self._lock = threading.RLock()
        self._news = threading.Condition()

    def log_on(self, fields="98=0|108=30", *, reset=False):
        """Dial, log on, and return once both sides are in step."""
        self.dial()
        self.greet(fields, reset=reset)

    def dial(self):
        self.attach(socket.create_connection(("127.0.0.1", self.port)))

    def greet(self, fields="98=0|108=30", *, reset=False):
        """Log on over the connection that there is."""
        if reset:
            self._sent, self.next_in, fields = [], 1, f"{fields}|141=Y"
        logons = len(self.find("35=A"))
        self.send(f"35=A|{fields}")
        self.expect("35=A", count=logons + 1)
        self.sync()

    def attach(self, link):
        link.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self.link = link
        self._start_listening(link)

    def drop(self):
        link, self.link = self.link, None
        if link:
            with contextlib.suppress(OSError), link:
                link.shutdown(socket.SHUT_RDWR)
        with self._news:
            self._news.notify_all()

    @property
    def next_out(self):
        return len(self._sent) + 1

    def send(self, text, *, header="", at=None, lose=False):
        """Number and send `35=…|body`, and return its number. A lost one arrives only if the desk asks for it."""
        with self._lock:
            self._sent.append((text, fix_time(at)))
            if not lose:
                self.write(self.numbered(text, len(self._sent), header, at))
            return len(self._sent)

    def tell(self, text, **options):
        """Send, and return once the desk has committed what follows from it."""
        number = self.send(text, **options)
        self.sync()
        return number

    def sync(self):
        echo = self._await_echo()
        while self.work_the_lane():
            echo = self._await_echo()
        return echo

    def _await_echo(self):
        """The desk answers a TestRequest only after its commit. A gap fill can swallow one, so ask until it does."""
        for _ in range(PATIENCE_SECONDS):
            token = f"sync-{len(self.received)}-{len(self._sent)}"
            self.send(f"35=1|112={token}")
            with contextlib.suppress(AssertionError):
                return self.expect(f"35=0|112={token}", 1)
        raise AssertionError("the desk answers no TestRequest")

    def numbered(self, text, number, header="", at=None):
        kind, _, body = text.partition("|")
        parts = [kind, f"34={number}|49={self.sender}|52={fix_time(at)}|56={self.target}", header, body]
        return framed("|".join(filter(None, parts)), self.begin)

    def write(self, raw):
        if link := self.link:
            with contextlib.suppress(OSError):
                link.sendall(raw)

    def find(self, pattern):
        return [message for message in list(self.received) if message.has(pattern)]

    def expect(self, pattern, seconds=PATIENCE_SECONDS, *, count=1):
        """The `count`th message that fits."""
        self._wait(f"the desk sends {pattern}", lambda: len(self.find(pattern)) >= count, seconds)
        return self.find(pattern)[count - 1]

    def expect_close(self):
        self._wait("the desk closes the connection", lambda: not self.link, PATIENCE_SECONDS)

    def ask_again(self, first, last=0):
        """Send a ResendRequest, and return what the desk sent again."""
        before = len(self.received)
        self.tell(f"35=2|7={first}|16={last}")
        return [message for message in self.received[before:] if message.has("43=Y")]

    def _wait(self, what, condition, seconds):
        with self._news:
            assert self._news.wait_for(condition, seconds), f"gave up waiting until {what}"

    def _start_listening(self, link):
        threading.Thread(target=self._listen, args=[link], daemon=True).start()

    def _listen(self, link):
        pending = b""
        with contextlib.suppress(OSError):
            while chunk := link.recv(1 << 16):
                pending = self._take(pending + chunk)
        if self.link is link:
            self.drop()

    def _take(self, pending):
        """Answer each whole message, and return the rest."""
        while frame := _FRAME.match(pending):
            pending = pending[frame.end() :]
            self._answer(Received(frame[0].decode(errors="surrogateescape").replace("\x01", "|")))
        return pending

    def _answer(self, message):
        kind, number = message[35], int(message[34])
        if kind == "2":
            self._resend(int(message[7]))
        if number == self.next_in:
            self.next_in = int(message[36]) if kind == "4" else number + 1
            if kind == "1" and self.echoes:
                self.send(f"35=0|112={message[112]}")
            elif kind == "5":
                self.send("35=5")
        elif number > self.next_in and kind == "A":
            self.send(f"35=2|7={self.next_in}|16=0")
        with self._news:
            self.received.append(message)
            self._news.notify_all()

    def _resend(self, first):
        with self._lock:
            for number, (text, first_sent) in list(enumerate(self._sent, 1))[first - 1 :]:
                again = f"35=4|123=Y|36={number + 1}" if text.split("|")[0][3:] in SESSION_TYPES else text
                self.write(self.numbered(again, number, f"43=Y|122={first_sent}"))
