"""A real `obligor serve` on loopback, for tests, benchmarks and drills."""

import os
import socket
import subprocess
import sys
import tempfile
import time
from contextlib import contextmanager, suppress
from pathlib import Path

import httpx
import psutil

ROOT = Path(__file__).parent.parent
START_SECONDS = 180


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def wait_until(condition, what, seconds=START_SECONDS):
    deadline = time.monotonic() + seconds
    while not (outcome := condition()):
        if time.monotonic() > deadline:
            raise TimeoutError(f"Waited {seconds} s for {what}.")
        time.sleep(0.05)
    return outcome


def environment(**settings):
    """This environment with no OBLIGOR_* variables but these."""
    inherited = {name: value for name, value in os.environ.items() if not name.startswith("OBLIGOR_")}
    return inherited | {f"OBLIGOR_{name.upper()}": str(value) for name, value in settings.items()}


def obligor(*arguments):
    return [sys.executable, "-m", "app", *map(str, arguments)]


class Server:
    """One `obligor serve` process. Its output goes to the file `log`."""

    def __init__(self, log, *, port=None, workers=1, **settings):
        self.port = port or free_port()
        self.url = f"http://127.0.0.1:{self.port}"
        self.log = Path(log)
        self.http = httpx.Client(base_url=self.url, timeout=300, trust_env=False)
        with self.log.open("ab") as output:
            self.process = subprocess.Popen(
                obligor("serve", "--port", self.port, "--workers", workers),
                cwd=ROOT,
                env=environment(**settings),
                stdout=output,
                stderr=output,
            )

    def _is_ready(self):
        if self.process.poll() is not None:
            raise RuntimeError(f"The server stopped:\n{self.log.read_text()}")
        with suppress(httpx.TransportError):
            return self.http.get("/readyz").status_code == 200
        return False

    def wait_ready(self):
        wait_until(self._is_ready, "the server")
        return self

    def peak_memory(self):
        """The most resident memory that the process has had, in bytes."""
        status = Path(f"/proc/{self.process.pid}/status")
        if not status.exists():
            return psutil.Process(self.process.pid).memory_info().rss
        return 1024 * next(int(line.split()[1]) for line in status.read_text().splitlines() if line.startswith("VmHWM"))

    def stop(self):
        self.http.close()
        self.process.terminate()
        try:
            self.process.wait(30)
        except subprocess.TimeoutExpired:
            self.process.kill()


@contextmanager
def serving(*, workers=1, **settings):
    """A ready server, on a scratch SQLite file unless `database_url` says otherwise."""
    with tempfile.TemporaryDirectory() as folder:
        settings.setdefault("database_url", f"sqlite:///{folder}/obligor.db")
        server = Server(Path(folder) / "server.log", workers=workers, **settings)
        try:
            yield server.wait_ready()
        finally:
            server.stop()


class Worker:
    """One `obligor worker`, with the child that does its work."""

    def __init__(self, log, **settings):
        self.log = Path(log)
        with self.log.open("wb") as output:
            self.process = subprocess.Popen(
                obligor("worker"), cwd=ROOT, env=environment(**settings), stdout=output, stderr=output
            )

    def wait_ready(self):
        wait_until(lambda: '"Ready"' in self.log.read_text(), "the worker")
        return self

    def close(self):
        """Kill it as a power cut would."""
        with suppress(psutil.NoSuchProcess):
            parent = psutil.Process(self.process.pid)
            for process in (parent, *parent.children(recursive=True)):
                process.kill()
        self.process.wait()
