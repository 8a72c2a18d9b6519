"""Gunicorn serves a mirrored table under the launcher, from processes and from threads."""
import contextlib
import json
import os
import socket
import sqlite3
import subprocess
import sys
import urllib.request
from concurrent.futures import ThreadPoolExecutor

import pytest

from support import HERE, LAUNCHER, make_sales

TOTALS = """SELECT x.shop, count(*), sum(y.cents) FROM sale x JOIN sale y ON y.id = x.cents + 1
            WHERE x.id <= 20000 GROUP BY x.shop ORDER BY x.shop"""
HELPERS = 2  # The site asks for three threads.


@contextlib.contextmanager
def serving(path, options):
    """Gives a function that fetches a page."""
    direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    with socket.create_server(("127.0.0.1", 0)) as listener:
        address = f"http://127.0.0.1:{listener.getsockname()[1]}"
        server = subprocess.Popen(
            [*LAUNCHER, sys.executable, "-m", "gunicorn", f"--bind=fd://{listener.fileno()}",
             f"--chdir={HERE}", *options, "sales_site"],
            pass_fds=[listener.fileno()], env={**os.environ, "SALES": str(path), "QUERY": TOTALS},
            stderr=subprocess.PIPE, text=True)
    try:
        yield lambda page: json.load(direct.open(address + page, timeout=60))
    finally:
        server.terminate()
        _, log = server.communicate(timeout=60)
    assert server.returncode == 0 and "ERROR" not in log, log


@pytest.mark.parametrize("options, own_threads", [
    (["--preload", "--workers=3", "--max-requests=15"], 1),
    (["--threads=8"], 9)], ids=["forking", "threaded"])
def test_server(tmp_path, options, own_threads):
    path = make_sales(tmp_path / "shop.db")
    with contextlib.closing(sqlite3.connect(path)) as plain:
        plain.execute("PRAGMA journal_mode = WAL")
        expected = [list(row) for row in plain.execute(TOTALS)]

    with serving(path, options) as fetch, ThreadPoolExecutor(8) as visitors:
        answers = list(visitors.map(fetch, ["/", "/", "/sell"] * 30))

    assert all(answer["rows"] == expected and answer["shared"] for answer in answers)
    assert max(answer["threads"] for answer in answers) <= own_threads + HELPERS
    assert min(answer["threads"] for answer in answers) > HELPERS
    assert (len({answer["pid"] for answer in answers}) > 3) == ("--preload" in options)
    with contextlib.closing(sqlite3.connect(path)) as plain:
        assert plain.execute("SELECT count(*) FROM sale WHERE shop = 'new'").fetchone() == (30,)
