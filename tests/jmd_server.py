"""A loopback server of 48 simulated areas in the layout of the Japanese Mortality Database's files.

with JmdServer() as server:
    server.faults["13/Deaths_1x1.txt"] = ["stall", "html"]  # the next two replies for that file
    download(DownloadSettings.of(base_url=server.url, cache=folder))
"""

import contextlib
import os
import re
import threading
from functools import cache
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from unittest import mock

import numpy as np

AGES = np.arange(111)
LATE_AREA, LATE_START = 47, 1973
_LAYOUTS = {
    "Deaths": (
        "Deaths (1x1) ",
        "Year     Age        Female             Male            Total",
        "%d%6d%s%17.2f%17.2f%17.2f",
    ),
    "Exposures": (
        "Exposure to risk (period 1x1)     ",
        "   Year      Age       Female          Male         Total",
        "%8d%9d%s%15.2f%13.2f%13.2f",
    ),
}


@cache
def simulated_counts(first_year, last_year, release=1):
    """Deaths and exposures by (area, sex, year, age): Gompertz rates that improve, and Poisson deaths."""
    random = np.random.default_rng(release)
    time = np.arange(first_year, last_year + 1)[:, None] - 1975
    adult = np.array([1.1e-5, 2.6e-5])[:, None, None] * np.exp(np.array([0.108, 0.103])[:, None, None] * AGES)
    shocks = random.normal(0, 0.012, time.shape).cumsum(axis=0)
    improvement = (0.022 * time + shocks) * np.clip((115 - AGES) / 45, 0.1, 1)
    hazard = (3e-4 + adult) * np.exp(random.normal(0, 0.05, (47, 1, 1, 1)) - improvement)
    rates = hazard / (1 + 0.6 * hazard)
    births = random.lognormal(9.4, 0.6, (47, 1, 1, 1)) * np.exp(0.02 * time * AGES / 100)
    exposure = (births * np.exp(rates / 2 - rates.cumsum(axis=-1))).round(2)
    deaths = random.poisson(rates * exposure).astype(float)
    for counts in (deaths, exposure):
        counts[LATE_AREA - 1, :, : max(LATE_START - first_year, 0)] = 0
    return {
        measure: np.concatenate([counts.sum(axis=0, keepdims=True), counts])
        for measure, counts in (("Deaths", deaths), ("Exposures", exposure))
    }


@cache
def jmd_file(area, measure, first_year, last_year, release=1):
    """The bytes of one file, column for column as the JMD writes them."""
    title, header, row = _LAYOUTS[measure]
    female, male = simulated_counts(first_year, last_year, release)[measure][area].tolist()
    lines = [
        f"Simulated{area:02}, {title}Last modified:2026-02-20, ver.005_{release:03} JMD(IPSS)",
        "",
        header,
    ]
    for year in range(max(first_year, LATE_START) if area == LATE_AREA else first_year, last_year + 1):
        for age, (women, men) in enumerate(zip(female[year - first_year], male[year - first_year], strict=True)):
            lines.append(row % (year, age, "+" if age == 110 else " ", women, men, women + men))
    return "\r\n".join([*lines, ""]).encode()


class JmdServer:
    """Serves while its `with` block lasts.

    Attributes:
        faults: For a file such as "13/Deaths_1x1.txt", what its next replies do: "stall", "stall_midway",
            "trickle", "truncate" (short of its stated length), "cut" (short, and no length stated),
            "cut_at_year" (the same, at the end of a year), "html", "empty", a status such as 503,
            or a header for a reply of 429.
        requests: The files asked for so far.
        release: Change it to serve other numbers.
    """

    def __init__(self, first_year=1970, last_year=2016):
        self.years, self.release = (first_year, last_year), 1
        self.faults, self.requests = {}, []
        self.closing = threading.Event()
        self._http = ThreadingHTTPServer(("127.0.0.1", 0), _Handler)
        self._http.jmd = self
        self._no_proxy = mock.patch.dict(os.environ, no_proxy="127.0.0.1")
        self.url = f"http://127.0.0.1:{self._http.server_port}/JMD"

    def __enter__(self):
        self._no_proxy.start()
        threading.Thread(target=self._http.serve_forever, args=(0.01,), daemon=True).start()
        return self

    def __exit__(self, *_):
        self._no_proxy.stop()
        self.closing.set()
        self._http.shutdown()
        self._http.server_close()


class _Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        jmd = self.server.jmd
        match = re.fullmatch(r"/JMD/([0-3]\d|4[0-7])/STATS/(Deaths|Exposures)_1x1\.txt", self.path)
        if not match:
            return self.send_error(404)
        file = f"{match[1]}/{match[2]}_1x1.txt"
        jmd.requests.append(file)
        fault = jmd.faults[file].pop(0) if jmd.faults.get(file) else None
        if isinstance(fault, int):
            return self.send_error(fault)
        if isinstance(fault, dict):
            self.send_response(429)
            self.send_header(*fault.popitem())
            return self.end_headers()
        if fault == "stall":
            return jmd.closing.wait()
        with contextlib.suppress(ConnectionError):  # the client gave up
            self._reply(jmd_file(int(match[1]), match[2], *jmd.years, jmd.release), fault, jmd.closing)

    def _reply(self, body, fault, closing):
        body = {"html": b"<!DOCTYPE html>\n<html><body>Maintenance</body></html>", "empty": b""}.get(fault, body)
        self.send_response(200)
        self.send_header("Content-Type", "text/plain")
        if fault not in ("cut", "cut_at_year"):
            self.send_header("Content-Length", str(len(body)))
        self.end_headers()
        if fault in ("truncate", "cut", "stall_midway", "trickle"):
            body = body[: body.index(b"\n", len(body) * 9 // 10) + 1]
        if fault == "cut_at_year":
            body = body[: body.index(b"\n", body.index(b"110+")) + 1]
        self.wfile.write(body)
        if fault == "stall_midway":
            closing.wait()
        while fault == "trickle" and not closing.wait(0.01):
            self.wfile.write(b" ")

    def log_message(self, *_):
        pass
