"""Alembic and Django migrate a mirrored database."""
import contextlib
import sqlite3
import sys

import pytest
from alembic import command
from alembic.config import Config

import firecrest
import support

ENV = """
import sqlite3
from alembic import context
from sqlalchemy import Column, Integer, MetaData, String, Table, create_engine
import firecrest
import firecrest.alembic

options = context.config.attributes
models = MetaData()
Table("item", models, Column("id", Integer, primary_key=True), Column("code", String, unique=True))
engine = create_engine("sqlite:///" + options["path"], connect_args={"factory": options["factory"]})
with engine.connect() as connection:
    context.configure(connection=connection, target_metadata=models,
                      include_name=firecrest.alembic.include_name if options["hides"] else None)
    with context.begin_transaction():
        context.run_migrations()
engine.dispose()
"""


class Project:
    def __init__(self, folder):
        self.path = str(folder / "shop.db")
        self.config = Config(str(folder / "alembic.ini"))
        self.config.set_main_option("script_location", str(folder / "migrations"))
        command.init(self.config, str(folder / "migrations"))
        (folder / "migrations/env.py").write_text(ENV)
        self.migrate()
        self.run(firecrest, "INSERT INTO item(code) VALUES ('a'); SELECT firecrest_mirror('item')")

    def migrate(self, hides=False, factory=sqlite3.Connection):
        """Returns what autogenerate has proposed."""
        self.config.attributes.update(path=self.path, hides=hides, factory=factory)
        script = command.revision(self.config, autogenerate=True)
        command.upgrade(self.config, "head")
        with open(script.path) as file:
            upgrade = file.read().split("def upgrade")[1].split("def downgrade")[0]
        return [line.strip() for line in upgrade.splitlines() if " op." in line]

    def run(self, module, script):
        with contextlib.closing(module.connect(self.path)) as db:
            db.executescript(script)
            return [name for name, in db.execute("SELECT DISTINCT tbl_name FROM sqlite_master")]


@pytest.fixture
def project(tmp_path):
    return Project(tmp_path)


def test_autogenerate_proposes_nothing_with_include_name(project):
    project.run(firecrest, """SELECT firecrest_mirror('item', 'fast');
        SELECT plan_save('SELECT count(*) FROM item', 'PLAN (item NATURAL)')""")
    assert project.migrate(hides=True) == []
    project.run(sqlite3, "CREATE TABLE stray(x)")
    assert project.migrate(hides=True) == ["op.drop_table('stray')"]


def test_a_table_takes_writes_at_once_after_a_migration_through_a_client(project):
    assert len(project.migrate(factory=firecrest.Connection)) == 4
    tables = project.run(sqlite3, "INSERT INTO item(code) VALUES ('b')")
    assert sorted(tables) == ["alembic_version", "item"]


def test_a_table_takes_writes_after_any_migration_and_a_refresh(project):
    assert "op.drop_table('firecrest_item_fclog')" in project.migrate()
    project.run(firecrest, "SELECT firecrest_refresh()")
    tables = project.run(sqlite3, "INSERT INTO item(code) VALUES ('b')")
    assert sorted(tables) == ["alembic_version", "item"]


@pytest.mark.parametrize("way", ["plain", "package", "launcher"])
def test_a_mirror_is_current_after_django_migrates(way, tmp_path):
    launcher = support.LAUNCHER if way == "launcher" else []
    states = support.output_of(*launcher, sys.executable, support.HERE / "django_shop/migrate.py",
                               tmp_path / "shop.db", way)
    assert states.split() == ["shop_sale:current:ok"] * 3
