"""A real browser for pages on disk, driven through Chromium's DevTools pipe."""

import json
import os
import select
import shutil
import subprocess
import sys
from contextlib import contextmanager
from itertools import count

PROGRAM = shutil.which("chromium") or shutil.which("chromium-browser")
WHY_NOT = "chromium is not on PATH" if not PROGRAM else "no pipe to it" * (os.name != "posix")
# Chromium reads its commands from descriptor 3, and answers on 4.
_LAUNCH = "import os, sys; os.dup2(0, 3); os.dup2(1, 4); os.dup2(2, 1); os.execv(sys.argv[1], sys.argv[1:])"  # noqa: E501
_OFF = ("gpu", "quic", "background-networking", "component-update", "sync", "extensions")


class Browser:
    """`faults` collects what the open page logged, threw or asked of anything but itself."""

    def __init__(self, process):
        self._process, self._unread, self._ids, self._tab = process, b"", count(1), {}
        target = self.send("Target.createTarget", url="about:blank")
        self._tab = self.send("Target.attachToTarget", flatten=True, **target)
        self.faults, self._address = [], ""
        for domain in ("Page", "Runtime", "Log", "Network"):
            self.send(f"{domain}.enable")

    def send(self, method, **params):
        message = {"id": next(self._ids), "method": method, "params": params, **self._tab}
        self._process.stdin.write(json.dumps(message).encode() + b"\0")
        self._process.stdin.flush()
        while (reply := self._next()).get("id") != message["id"]:
            pass
        assert "error" not in reply, reply
        return reply["result"]

    def open(self, page, width, height):
        size = {"width": width, "height": height, "deviceScaleFactor": 1, "mobile": False}
        self.send("Emulation.setDeviceMetricsOverride", **size)
        self.faults, self._address = [], page.resolve().as_uri()
        self.send("Page.navigate", url=self._address)
        self.value("document.readyState == 'complete' || new Promise(done => onload = done)")

    def value(self, expression):
        options = {"returnByValue": True, "awaitPromise": True}
        found = self.send("Runtime.evaluate", expression=expression, **options)
        assert "exceptionDetails" not in found, found
        return found["result"].get("value")

    def point_at(self, selector, across, down):
        """Move the mouse to these shares of an element's width and height; give the tip."""
        box = self.value(
            f"{{ const it = document.querySelector({json.dumps(selector)}); it.scrollIntoView(); "
            "new Promise(done => requestAnimationFrame(() => requestAnimationFrame("
            "() => done(it.getBoundingClientRect().toJSON())))) }"
        )
        x, y = box["x"] + across * box["width"], box["y"] + down * box["height"]
        self.send("Input.dispatchMouseEvent", type="mouseMoved", x=x, y=y)
        return self.value("tip.hidden ? null : tip.textContent")

    def _next(self):
        output = self._process.stdout
        while b"\0" not in self._unread:
            assert select.select([output], [], [], 120)[0], "the browser does not answer"
            more = os.read(output.fileno(), 1 << 20)
            assert more, "the browser has ended"
            self._unread += more
        text, _, self._unread = self._unread.partition(b"\0")
        message = json.loads(text)
        method, params = message.get("method"), message.get("params")
        if method == "Network.requestWillBeSent":
            if not (address := params["request"]["url"]).startswith(("data:", self._address)):
                self.faults.append(address)
        elif method in ("Log.entryAdded", "Runtime.exceptionThrown", "Runtime.consoleAPICalled"):
            self.faults.append(params)
        return message


@contextmanager
def launched(profile):
    flags = ["--headless", "--no-first-run", "--hide-scrollbars", "--remote-debugging-pipe"]
    flags += [f"--user-data-dir={profile}", *(f"--disable-{name}" for name in _OFF)]
    flags += ["--no-sandbox"] * (os.geteuid() == 0)
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.DEVNULL}
    with subprocess.Popen([sys.executable, "-c", _LAUNCH, PROGRAM, *flags], **pipes) as process:
        try:
            yield Browser(process)
        finally:
            process.terminate()
