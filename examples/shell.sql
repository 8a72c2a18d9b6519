-- sqlite3 -cmd '.load build/firecrest' < examples/shell.sql

CREATE VIRTUAL TABLE students USING firecrest(
  name TEXT NOT NULL, class TEXT, grade INTEGER,
  INDEX ix_class (class), INDEX ix_grade (grade));
INSERT INTO students VALUES ('Ada', '3C', 1), ('Ben', '3C', 2), ('Cy', '4A', 1), ('Di', '3C', 1);

-- The pin holds for this connection until plan(NULL).
SELECT plan('PLAN (students INDEX (ix_class, ix_grade))');
SELECT name FROM students WHERE class = '3C' AND grade = 1;
