"""An application observes the same with Firecrest as without it, whatever it does to the host.

FIRECREST_SEED is the first seed, and FIRECREST_APPLICATION_SEEDS their number.
"""
import functools
import itertools
import json
import os
import sys

import pytest

from support import HERE, LAUNCHER, output_of

FIRST = int(os.environ.get("FIRECREST_SEED", 1))
SEEDS = int(os.environ.get("FIRECREST_APPLICATION_SEEDS", 20))


@functools.cache
def play(way):
    launcher = LAUNCHER if way == "launcher" else []
    output = output_of(*launcher, sys.executable, HERE / "random_application.py", way,
                       str(FIRST), str(SEEDS), timeout=300 + SEEDS)
    return [json.loads(line) for line in output.splitlines()]


def first_difference(ours, plain):
    pairs = itertools.zip_longest(ours["observed"], plain["observed"])
    for step, (got, expected) in enumerate(pairs):
        if got != expected:
            return f"seed {ours['seed']}, step {step}:\n  got      {got}\n  expected {expected}"
    return None


@pytest.mark.parametrize("way", ["package", "launcher"])
def test_observes_no_difference(way):
    print(f"seeds {FIRST} to {FIRST + SEEDS - 1}")
    plays = list(zip(play(way), play("plain"), strict=True))
    differences = [text for ours, plain in plays if (text := first_difference(ours, plain))]
    assert not differences, "\n".join(differences)
    # The application has to stay worth running.
    assert all(plain["observed"][-1][0].startswith("SELECT") for _, plain in plays)
    assert sum(ours["mirrored_reads"] > 0 for ours, _ in plays) > 0.75 * SEEDS
