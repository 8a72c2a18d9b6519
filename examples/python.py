"""usage: python3 examples/python.py build/firecrest.so"""
import sqlite3
import sys

db = sqlite3.connect(":memory:")
db.enable_load_extension(True)
db.load_extension(sys.argv[1])

db.execute("""CREATE VIRTUAL TABLE students USING firecrest(
    name TEXT NOT NULL, class TEXT, grade INTEGER,
    INDEX ix_class (class), INDEX ix_grade (grade))""")
with db:
    db.executemany("INSERT INTO students VALUES (?, ?, ?)",
                   [("Ada", "3C", 1), ("Ben", "3C", 2), ("Cy", "4A", 1), ("Di", "3C", 1)])

query = """SELECT name FROM students WHERE class = ? AND grade = ?
           PLAN (students INDEX (ix_class, ix_grade))"""
plan, sql = db.execute("SELECT plan_of(:query), plan_sql(:query)", {"query": query}).fetchone()
print(plan)
for name, in db.execute(sql, ("3C", 1)):
    print(name)
