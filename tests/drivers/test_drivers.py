"""Plays cases.py on each client, bare and with Firecrest. test.sh installs them in $PLAYERS."""
import os
import subprocess
import sys
from pathlib import Path

import pytest

from cases import CASES, ONLY_FOR, SETUP

HERE = Path(__file__).parent
PYTHON = [sys.executable, HERE / "player.py"]
JAVA = ["java", "-XX:TieredStopAtLevel=1", "-Dfile.encoding=UTF-8",
        "-Dslf4j.internal.verbosity=ERROR", "Player"]
# The other clients carry their own firecrest.so.
GO = ["env", "FIRECREST_EXTENSION=" + os.environ["GO_EXTENSION"],
      Path(os.environ["PLAYERS"], "go/player")]
PLAYERS = {
    "sqlite3": [*PYTHON, "sqlite3"],
    "launcher": [*PYTHON, "launcher"],
    "apsw": [*PYTHON, "apsw"],
    "better-sqlite3": ["node", HERE / "player.js", "better-sqlite3"],
    "node:sqlite": [os.environ["RECENT_NODE"], "--no-warnings", HERE / "player.js", "node:sqlite"],
    "go": [*GO, "sql"],
    "gorm": [*GO, "gorm"],
    "jdbc": [*JAVA, "manager"],
    "hikari": [*JAVA, "pool"],
}


def play(client, steps, folder, bare):
    mode = "bare" if bare else "firecrest"
    launcher = [sys.executable, "-m", "firecrest"] if client == "launcher" and not bare else []
    done = subprocess.run(
        [*launcher, *PLAYERS[client], mode, folder / f"{client[:4]}-{mode}.db"],
        input="".join(step.line(bare) + "\n" for step in steps),
        capture_output=True, encoding="utf-8", timeout=120)
    assert done.returncode == 0 and not done.stderr, done.stderr
    return done.stdout.splitlines()


@pytest.mark.parametrize(
    "client, case", [(client, case) for case in CASES for client in ONLY_FOR.get(case, PLAYERS)])
def test_client(client, case, tmp_path, tmp_path_factory):
    if client in os.environ["MISSING"].split():
        pytest.skip("its toolchain is not installed")
    steps = SETUP + CASES[case]
    shared = [step for step in steps if step.expected is None]
    bare = play(client, shared, tmp_path, bare=True)
    assert bare == play("apsw", shared, tmp_path_factory.mktemp("oracle"), bare=True)
    assert ("error" in bare) == case.startswith("errors")

    lines = iter(bare)
    expected = [next(lines) if step.expected is None else step.expected for step in steps]
    assert play(client, steps, tmp_path, bare=False) == expected
