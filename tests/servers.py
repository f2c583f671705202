"""Servers on loopback that a test starts and stops."""

import os
import select
import signal
import socket
import subprocess
import sys
import threading
import time
from contextlib import contextmanager, suppress
from pathlib import Path
from socketserver import BaseRequestHandler, ThreadingTCPServer

import requests


@contextmanager
def mlflow_command(folder, *arguments, **environment):
    """Run an MLflow command that serves HTTP, and yield its address once it is healthy."""
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        port = probe.getsockname()[1]
    url, log = f"http://127.0.0.1:{port}", folder / f"server-{port}.log"
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    with log.open("w") as output:
        process = subprocess.Popen(
            [sys.executable, "-m", "mlflow", *arguments, "--host", "127.0.0.1", "--port", str(port), "--workers", "1"],
            cwd=folder,
            env=os.environ | {"PATH": path, "MLFLOW_SERVER_ENABLE_JOB_EXECUTION": "false"} | environment,
            stdout=output,
            stderr=output,
            start_new_session=True,
        )
    try:
        for _ in range(600):
            assert process.poll() is None, log.read_text()
            try:
                requests.get(f"{url}/health", timeout=30).raise_for_status()
                break
            except requests.ConnectionError:
                time.sleep(0.3)
        yield url
    finally:
        if process.poll() is None:
            os.killpg(process.pid, signal.SIGKILL)
            process.wait()


class Relay(ThreadingTCPServer):
    """Passes requests on to a server on loopback, until one holds the bytes that it is to be cut at."""

    daemon_threads = True

    def __init__(self, url):
        super().__init__(("127.0.0.1", 0), _Relayed)
        self.url, self.target = f"http://127.0.0.1:{self.server_address[1]}", int(url.rpartition(":")[2])
        self.mark, self.is_cut, self.passed = None, False, []
        threading.Thread(target=self.serve_forever, args=(0.01,), daemon=True).start()

    def cut_at(self, mark):
        """None mends it."""
        self.mark, self.is_cut = mark, False

    def saw(self, text):
        return any(text in chunk for chunk in self.passed)

    def __exit__(self, *error):
        self.shutdown()
        super().__exit__(*error)


class _Relayed(BaseRequestHandler):
    def handle(self):
        relay = self.server
        with socket.create_connection(("127.0.0.1", relay.target)) as target, suppress(ConnectionError):
            while True:
                [source, *_], _, _ = select.select([self.request, target], [], [])
                chunk = source.recv(1 << 16)
                if source is self.request:
                    relay.is_cut |= relay.mark is not None and relay.mark in chunk
                    relay.passed.append(chunk[:2000])
                if relay.is_cut or not chunk:
                    return
                (target if source is self.request else self.request).sendall(chunk)
