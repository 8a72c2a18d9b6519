"""What a report adds to a statement. Run it through scripts/bench report.

usage: report_overhead.py LAUNCHER
"""
import json
import sqlite3
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable

CALLS = 100_000
ROUNDS = 5
LOOKUP = "SELECT b FROM t WHERE a = ?"
LONG = f"SELECT {', '.join(f'b AS column_{n}' for n in range(60))} FROM t WHERE a = ?"


def microseconds() -> dict[str, float]:
    db = sqlite3.connect(":memory:")
    db.execute("CREATE TABLE t (a INTEGER PRIMARY KEY, b)")
    kinds: dict[str, Callable[[int], sqlite3.Cursor]] = {
        "insert": lambda n: db.execute("INSERT INTO t VALUES (?, 'b')", (n,)),
        "lookup": lambda n: db.execute(LOOKUP, (n,)),
        "lookup of 60 columns": lambda n: db.execute(LONG, (n,)),
        "lookup with a new text each time": lambda n: db.execute(LOOKUP.replace("?", str(n)))}
    times = {}
    for name, run in kinds.items():
        start = time.perf_counter()
        for n in range(CALLS):
            run(n).fetchall()
        times[name] = (time.perf_counter() - start) / CALLS * 1e6
    return times


def main(launcher: str) -> None:
    with tempfile.TemporaryDirectory() as folder:
        commands = [[launcher], [launcher, "--report", f"{folder}/report.html"]]
        rounds = [[json.loads(subprocess.check_output([*command, sys.executable, __file__]))
                   for command in commands] for _ in range(ROUNDS)]
    for name in rounds[0][0]:
        off, on = (min(times[side][name] for times in rounds) for side in (0, 1))
        print(f"{name:34} {off:6.2f} µs, with a report {on:6.2f} µs: {on - off:+.2f}")


if __name__ == "__main__":
    if len(sys.argv) > 1:
        main(sys.argv[1])
    else:
        json.dump(microseconds(), sys.stdout)
