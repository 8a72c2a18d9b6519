"""Prints what a project's queries give, and does what its administrator would."""
import contextlib

import firecrest
import support


class Recorder:
    def __init__(self, path, way, table, connection):
        """`way` is plain, package or launcher. `connection` gives the project's own."""
        self._path, self._table, self._connection = path, table, connection
        self._has_mirror = way != "plain"
        self._expects_mirror = self._has_mirror

    def __call__(self, result):
        print(repr(result))

    def heavy(self, query):
        """Records a query that must read the mirror."""
        if not self._expects_mirror:
            return self(query())
        before = support.reads(self._connection(), self._table)
        self(query())
        assert support.reads(self._connection(), self._table) > before, "the mirror was not read"

    def mirror(self):
        if self._has_mirror:
            support.mirror(self._path, self._table)

    def after_migration(self, report, disconnect):
        """Reports on what the migration left of the mirror, and after a refresh and a restart."""
        self._expects_mirror = False
        report()
        if self._has_mirror:
            with contextlib.closing(firecrest.connect(self._path)) as db:
                db.execute("SELECT firecrest_refresh()")
                assert db.execute("SELECT firecrest_check()").fetchone() == ("ok",)
        disconnect()
        self._expects_mirror = self._has_mirror
        report()
