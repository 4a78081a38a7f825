"""A small HTTP client for loopback, which costs far less than the server that it measures."""

import socket
import time
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass

import numpy as np


class Connection:
    def __init__(self, port: int) -> None:
        self._socket = socket.create_connection(("127.0.0.1", port), timeout=300)
        self._socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self._replies = self._socket.makefile("rb")

    def request(self, path: str, body: bytes | None = None) -> bytes:
        method = "GET" if body is None else "POST"
        head = f"{method} {path} HTTP/1.1\r\nHost: localhost\r\nContent-Type: application/json\r\n"
        self._socket.sendall(f"{head}Content-Length: {len(body or b'')}\r\n\r\n".encode() + (body or b""))
        status, length = self._replies.readline(), 0
        while (line := self._replies.readline().lower()) not in (b"\r\n", b""):
            if line.startswith(b"content-length:"):
                length = int(line[15:])
        reply = self._replies.read(length)
        if not status.startswith(b"HTTP/1.1 2"):
            raise RuntimeError(f"{status!r} {reply[:500]!r}")
        return reply

    def close(self) -> None:
        self._replies.close()
        self._socket.close()


@dataclass(frozen=True)
class Throughput:
    per_second: float
    p50: float
    p99: float

    def __str__(self) -> str:
        return f"{self.per_second:,.0f} a second, p50 {self.p50 * 1e3:.3g} ms, p99 {self.p99 * 1e3:.3g} ms"


def throughput(port: int, path: str, body: bytes, *, connections: int, seconds: float) -> Throughput:
    def repeat(_: int) -> list[float]:
        connection, latencies, end = Connection(port), [], time.perf_counter() + seconds
        while (started := time.perf_counter()) < end:
            connection.request(path, body)
            latencies.append(time.perf_counter() - started)
        connection.close()
        return latencies

    with ThreadPoolExecutor(connections) as pool:
        latencies = np.concatenate(list(pool.map(repeat, range(connections))))
    return Throughput(latencies.size / seconds, *np.percentile(latencies, [50, 99]))


def paced_p99(port: int, path: str, body: bytes, *, seconds: float, pause: float = 0.01) -> float:
    connection, latencies, end = Connection(port), [], time.perf_counter() + seconds
    while (started := time.perf_counter()) < end:
        connection.request(path, body)
        latencies.append(time.perf_counter() - started)
        time.sleep(pause)
    connection.close()
    return float(np.percentile(latencies, 99))
