"""Headless Chromium, and servers on this computer for it to visit."""

import os
import secrets
import shutil
import socket
import subprocess
import sys
import threading
import time
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import quote, urlsplit
from urllib.request import ProxyHandler, build_opener

import psutil
import pytest

QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync"]
SECONDS = 120  # for anything to appear, on a busy machine


@contextmanager
def chromium_page():
    """A page that can reach the loopback address alone. Skips the test if there is no browser."""
    names = ("chromium", "chromium-browser", "google-chrome")
    program = next(filter(None, map(shutil.which, names)), None)
    if program is None:
        pytest.skip("Chromium is not on the PATH")
    playwright = pytest.importorskip("playwright.sync_api")
    with playwright.sync_playwright() as driver:
        browser = driver.chromium.launch(executable_path=program, args=QUIET)
        context = browser.new_context(viewport={"width": 1200, "height": 900})
        context.set_default_timeout(SECONDS * 1000)
        context.route(_is_elsewhere, lambda route: route.abort())
        yield context.new_page()
        browser.close()


def _is_elsewhere(url):
    return urlsplit(url).hostname not in ("127.0.0.1", None)


@pytest.fixture
def page():
    with chromium_page() as opened:
        yield opened


class _Files(SimpleHTTPRequestHandler):
    def log_message(self, *_):
        pass


@contextmanager
def hosting(site):
    """Serve a folder as a plain web host would, two levels down, and give its address."""
    handler = partial(_Files, directory=site.parents[1])
    with ThreadingHTTPServer(("127.0.0.1", 0), handler) as host:
        threading.Thread(target=host.serve_forever, daemon=True).start()
        try:
            yield f"http://127.0.0.1:{host.server_port}/{quote(f'{site.parent.name}/{site.name}')}/"
        finally:
            host.shutdown()


@dataclass(frozen=True)
class Server:
    address: str
    token: str

    def url(self, path="/"):
        return f"{self.address}{path}?token={self.token}"


def _answers(server):
    """Jupyter logs that it is running before it listens, so only a reply shows that it is."""
    with suppress(OSError), build_opener(ProxyHandler({})).open(server.url("/api"), None, 5):
        return True
    return False


@contextmanager
def serving(*arguments, home):
    """Run `demandlab ARGUMENTS`, such as "start" and a folder, with Jupyter's files in `home`."""
    with socket.socket() as free:
        free.bind(("127.0.0.1", 0))
        port = free.getsockname()[1]
    server = Server(f"http://127.0.0.1:{port}", secrets.token_hex(16))
    home.mkdir(parents=True, exist_ok=True)
    own = ("JUPYTER_CONFIG_DIR", "JUPYTER_DATA_DIR", "JUPYTER_RUNTIME_DIR", "IPYTHONDIR")
    environment = os.environ | {name: str(home / name) for name in own}
    command = [sys.executable, "-m", "demandlab", *map(str, arguments), "--no-browser"]
    log = home / "server.log"
    with log.open("wb") as output:
        process = subprocess.Popen(
            [*command, f"--port={port}"],
            env=environment | {"JUPYTER_TOKEN": server.token},
            stdin=subprocess.DEVNULL,
            stdout=output,
            stderr=output,
        )
    try:
        deadline = time.monotonic() + SECONDS
        while not _answers(server):
            is_starting = process.poll() is None and time.monotonic() < deadline
            assert is_starting, log.read_text(encoding="utf-8", errors="replace")
            time.sleep(0.1)
        yield server
    finally:
        with suppress(psutil.Error):
            for kernel in psutil.Process(process.pid).children(recursive=True):
                kernel.kill()
        process.kill()
        process.wait()
