"""Plays cases.py on sqlite3 or APSW. usage: player.py sqlite3|launcher|apsw bare|firecrest FILE"""
import sqlite3
import sys

import apsw

import firecrest


def connect(client, mode, path):
    if client == "apsw":
        db = apsw.Connection(path)
        return db if mode == "bare" else firecrest.attach(db)
    module = firecrest if (client, mode) == ("sqlite3", "firecrest") else sqlite3
    return module.connect(path, isolation_level=None)


def play(db, action, sql, *values):
    if action == "query":
        return ";".join("|".join(map(str, row)) for row in db.execute(sql, values))
    if action == "update":
        cursor = db.execute(sql, values)
        return db.changes() if isinstance(db, apsw.Connection) else cursor.rowcount
    if action == "script" and isinstance(db, sqlite3.Connection):
        db.executescript(sql)
    else:
        db.execute(sql or action, values)
    return "ok"


connection = connect(*sys.argv[1:])
for line in sys.stdin:
    try:
        print(play(connection, *line.rstrip("\n").split("\t")))
    except (sqlite3.Error, apsw.Error):
        print("error")
