"""Projects that differ only in how they connect give the same results."""
import sys

import pytest

from support import HERE, LAUNCHER, output_of


@pytest.fixture(autouse=True)
def finding_the_recorder(monkeypatch):
    monkeypatch.setenv("PYTHONPATH", str(HERE), prepend=":")


@pytest.mark.parametrize("project", ["django_shop/scenario.py", "sqlalchemy_shop.py"])
def test_project(project, tmp_path):
    def results(way, *launcher):
        return output_of(*launcher, sys.executable, HERE / project, tmp_path / way, way).split("\n")

    expected = results("plain")
    assert len(expected) > 40
    assert results("package") == expected
    assert results("launcher", *LAUNCHER) == expected


def test_saved_plan(tmp_path):
    state = output_of(sys.executable, HERE / "django_shop/saved_plan.py", tmp_path / "shop.db")
    assert "has no index" in state
