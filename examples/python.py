"""usage: pip install . && python3 examples/python.py"""
import firecrest

db = firecrest.connect(":memory:")
db.execute("CREATE VIRTUAL TABLE students USING firecrest(name TEXT, class TEXT, grade INTEGER)")
db.execute("CREATE INDEX ix_class ON students (class)")
db.execute("CREATE INDEX ix_grade ON students (grade)")
with db:
    db.executemany("INSERT INTO students VALUES (?, ?, ?)",
                   [("Ada", "3C", 1), ("Ben", "3C", 2), ("Cy", "4A", 1), ("Di", "3C", 1)])

query = """SELECT name FROM students WHERE class = ? AND grade = ?
           PLAN (students INDEX (ix_class, ix_grade))"""
print(db.execute("SELECT plan_of(?)", (query,)).fetchone()[0])
for name, in db.execute(query, ("3C", 1)):
    print(name)
