"""A WSGI application that runs $QUERY on the file $SALES: when imported, and for each page."""
import json
import os
import sqlite3
import threading

SHARED = "SELECT firecrest_config('parallel_microseconds')"

local = threading.local()


def connect():
    db = sqlite3.connect(os.environ["SALES"], timeout=60)
    db.execute("SELECT firecrest_config('threads', 3), firecrest_config('morsel_rows', 500)")
    return db


def report(db):
    before = db.execute(SHARED).fetchone()
    rows = db.execute(os.environ["QUERY"]).fetchall()
    return {"rows": rows, "shared": db.execute(SHARED).fetchone() > before, "pid": os.getpid(),
            "threads": len(os.listdir("/proc/self/task"))}


def application(environ, start_response):
    if not hasattr(local, "db"):
        local.db = connect()
    if environ["PATH_INFO"] == "/sell":
        with local.db:
            local.db.execute("INSERT INTO sale (shop, cents) VALUES ('new', 1)")
    start_response("200 OK", [("Content-Type", "application/json")])
    return [json.dumps(report(local.db)).encode()]


# A server that preloads this forks while the connection is open and its helper threads exist.
first = connect()
assert report(first)["shared"]
