// In your project: npm install better-sqlite3@12 path/to/firecrest
const Database = require('better-sqlite3');
const firecrest = require('firecrest');

const db = firecrest.load(new Database(':memory:'));
db.exec(`CREATE VIRTUAL TABLE students USING firecrest(
  name TEXT NOT NULL, class TEXT, grade INTEGER,
  INDEX ix_class (class), INDEX ix_grade (grade))`);
const insert = db.prepare('INSERT INTO students VALUES (?, ?, ?)');
for (const row of [['Ada', '3C', 1], ['Ben', '3C', 2], ['Cy', '4A', 1], ['Di', '3C', 1]]) {
  insert.run(row);
}

const query = `SELECT name FROM students WHERE class = ? AND grade = ?
               PLAN (students INDEX (ix_class, ix_grade))`;
console.log(db.prepare('SELECT plan_of(?)').pluck().get(query));
for (const name of db.prepare(query).pluck().iterate('3C', 1)) {
  console.log(name);
}
