"""Times pages of an unmodified Datasette on the flights, with and without the launcher.

usage: datasette_pages.py LAUNCHER FLIGHTS.db DIRECTORY

The directory gets the databases, and a picture of each page from headless Chromium.
"""
import contextlib
import json
import os
import re
import shutil
import socket
import sqlite3
import statistics
import subprocess
import sys
import tempfile
import time
import urllib.error
import urllib.request
from pathlib import Path
from typing import Any, Iterator, NamedTuple

ROUNDS = 5
FACETS = "_facet=origin&_facet=destination&_facet=distance"
PAGES = {
    "delayed": f"delay__gt=60&{FACETS}",
    "delayed from ORD": f"delay__gt=60&origin=ORD&{FACETS}",
    "long, by delay": f"distance__gt=1000&_sort_desc=delay&{FACETS}",
    "unfiltered": FACETS,
}
INDEXED = ("departed", "delay", "distance", "origin", "destination")
NO_LIMITS = [word for limit in ("sql_time_limit_ms", "facet_time_limit_ms")
             for word in ("--setting", limit, "60000")]


class Server(NamedTuple):
    name: str
    url: str

    def page(self, query: str, ending: str = "") -> str:
        return f"{self.url}/flights/flights{ending}?{query}"


def fetch(url: str) -> bytes:
    """The page, even one that reports an error."""
    try:
        with urllib.request.build_opener(urllib.request.ProxyHandler({})).open(url) as response:
            return bytes(response.read())
    except urllib.error.HTTPError as error:
        return error.read()


@contextlib.contextmanager
def serving(name: str, launcher: list[str], arguments: list[str]) -> Iterator[Server]:
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    server = Server(name, f"http://127.0.0.1:{port}")
    command = [*launcher, sys.executable, "-m", "datasette", "--port", str(port), *arguments]
    with subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as process:
        try:
            for _ in range(300):
                with contextlib.suppress(OSError):
                    fetch(f"{server.url}/-/versions.json")
                    break
                time.sleep(0.1)
            yield server
        finally:
            process.terminate()


def make_copies(launcher: str, flights: str, folder: Path, indexed: bool) -> tuple[str, str]:
    plain, mirrored = (folder / side / "flights.db" for side in ("plain", "mirrored"))
    for copy in plain, mirrored:
        copy.parent.mkdir(parents=True, exist_ok=True)
    shutil.copyfile(flights, plain)
    with contextlib.closing(sqlite3.connect(plain)) as db:
        for column in INDEXED if indexed else ():
            db.execute(f"CREATE INDEX ix_{column} ON flights({column})")
        db.execute("ANALYZE")
    shutil.copyfile(plain, mirrored)
    subprocess.run([launcher, "sqlite3", mirrored, "SELECT firecrest_mirror('flights')"],
                   check=True, stdout=subprocess.DEVNULL)
    return str(plain), str(mirrored)


def facets_in_chromium(url: str, picture: Path) -> int:
    """How many facets the page shows."""
    with tempfile.TemporaryDirectory() as profile:
        page = subprocess.run(
            ["chromium", "--headless", "--disable-gpu", "--disable-quic", "--no-first-run",
             "--disable-background-networking", "--disable-component-update", "--disable-sync",
             *(["--no-sandbox"] if os.geteuid() == 0 else []), f"--user-data-dir={profile}",
             "--window-size=1100,900", f"--screenshot={picture}", "--dump-dom", url],
            check=True, capture_output=True, text=True, timeout=120).stdout
    return len(re.findall(r'class="facet-info ', page))


def content(server: Server, query: str) -> Any:
    page = json.loads(fetch(server.page(query, ".json")))
    facets = {name: [(result["value"], result["count"]) for result in facet["results"]]
              for name, facet in page["facet_results"].items()}
    return page["filtered_table_rows_count"], len(page["rows"]), facets


def median_seconds(servers: list[Server], query: str) -> list[float]:
    def seconds(server: Server) -> float:
        start = time.perf_counter()
        fetch(server.page(query))
        return time.perf_counter() - start

    rounds = [[seconds(server) for server in servers] for _ in range(ROUNDS)]
    return [statistics.median(times) for times in zip(*rounds)]


def report(launcher: str, flights: str, folder: Path, indexed: bool) -> None:
    plain, mirrored = make_copies(launcher, flights, folder, indexed)
    with (serving("plain", [], [plain]) as limited,
          serving("unlimited", [], [plain, *NO_LIMITS]) as unlimited,
          serving("firecrest", [launcher], [mirrored]) as ours):
        for name, query in PAGES.items():
            shown = [facets_in_chromium(server.page(query), folder / f"{name}, {server.name}.png")
                     for server in (limited, ours)]
            if shown[1] == 3 and content(ours, query) != content(unlimited, query):
                sys.exit(f"error: the page '{name}' differs")
            cut, whole, new = median_seconds([limited, unlimited, ours], query)
            print(f"{folder.name:10} {name:17} {cut * 1e3:7.0f} ms, {shown[0]} "
                  f"{whole * 1e3:7.0f} ms {new * 1e3:7.0f} ms, {shown[1]} "
                  f"{cut / new:7.1f}x {whole / new:8.1f}x", flush=True)


def main(launcher: str, flights: str, directory: str) -> None:
    print("The time of a page, and how many of its three facets came within the time limits")
    print(f"{'':28} {'SQLite':>13} {'no limits':>10} {'Firecrest':>13} {'ratio':>8} no limits")
    for name in "indexed", "unindexed":
        report(launcher, flights, Path(directory, name).absolute(), name == "indexed")


if __name__ == "__main__":
    main(*sys.argv[1:])
