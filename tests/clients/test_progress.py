"""Long calls show a bar on a terminal, and stop cleanly on Ctrl-C."""
import contextlib
import os
import pty
import shutil
import signal
import sqlite3
import subprocess
import sys

import pytest

from support import LAUNCHER

SCRIPT = """
import sys, {0}
db = {0}.connect(sys.argv[1])
try:
    db.execute(sys.argv[2])
    print("done")
finally:
    db.close()
"""
CLIENTS = {"launcher": [*LAUNCHER, sys.executable, "-c", SCRIPT.format("sqlite3")],
           "package": [sys.executable, "-c", SCRIPT.format("firecrest")]}
MIRROR = "SELECT firecrest_mirror('t')"


@pytest.fixture(scope="module")
def original(tmp_path_factory):
    path = tmp_path_factory.mktemp("progress") / "big.db"
    with contextlib.closing(sqlite3.connect(path)) as db:
        db.executescript("""
            CREATE TABLE t (id INTEGER PRIMARY KEY, a, b);
            WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i < 3000000)
            INSERT INTO t SELECT i, i * 7919 % 1000003, hex(i * i) FROM n;
            CREATE INDEX t_a ON t (a)""")
    return path


@pytest.fixture
def path(original, tmp_path):
    return shutil.copy(original, tmp_path)


def on_terminal(command, interrupts=False):
    """All that the command shows. Ctrl-C is pressed as soon as there is a bar."""
    child, terminal = pty.fork()
    if child == 0:
        # If the tests were started in the background, the shell has had them ignore Ctrl-C.
        signal.signal(signal.SIGINT, signal.SIG_DFL)
        os.execvpe(command[0], command, {**os.environ, "TERM": "xterm"})
    shown = b""
    with contextlib.suppress(OSError):  # So a terminal says that its last process has ended.
        while part := os.read(terminal, 4096):
            shown += part
            if interrupts and b"%" in shown:
                interrupts = not os.write(terminal, b"\x03")
    os.waitpid(child, 0)
    os.close(terminal)
    return shown.decode()


def schema(path):
    with contextlib.closing(sqlite3.connect(path)) as db:
        return db.execute("SELECT sql FROM sqlite_schema").fetchall()


@pytest.mark.parametrize("client, call", [
    ("launcher", MIRROR), ("package", "SELECT firecrest_import('t')")])
def test_a_terminal_gets_a_bar(path, client, call):
    shown = on_terminal([*CLIENTS[client], path, call])
    assert "%" in shown and shown.rstrip().endswith("done")


@pytest.mark.parametrize("client", CLIENTS)
def test_ctrl_c_undoes_the_call(original, path, client):
    shown = on_terminal([*CLIENTS[client], path, MIRROR], interrupts=True)
    assert "KeyboardInterrupt" in shown and "\ndone" not in shown
    assert schema(path) == schema(original)


def test_a_pipe_gets_no_bar(path):
    done = subprocess.run([*CLIENTS["launcher"], path, MIRROR], capture_output=True, text=True)
    assert (done.stdout, done.stderr) == ("done\n", "")
