//! Firecrest with rusqlite. Set FIRECREST_EXTENSION to the path of firecrest.so, unless the Debian
//! package is installed.

use rusqlite::{Connection, LoadExtensionGuard, Result, Statement};

fn open(file: &str) -> Result<Connection> {
    let db = Connection::open(file)?;
    let path = std::env::var("FIRECREST_EXTENSION").unwrap_or("firecrest".into());
    // SAFETY: The extension is trusted, and no other SQL runs while loading is allowed.
    unsafe {
        let _loading = LoadExtensionGuard::new(&db)?;
        db.load_extension(path, None::<&str>)?;
    }
    Ok(db)
}

/// Use this in place of `db.prepare`. The statement then reads mirrors, and may have a PLAN clause.
fn prepare<'a>(db: &'a Connection, sql: &str) -> Result<Statement<'a>> {
    let rewritten: Option<String> =
        db.query_row("SELECT firecrest_rewrite(?)", [sql], |row| row.get(0))?;
    db.prepare(rewritten.as_deref().unwrap_or(sql))
}

fn main() -> Result<()> {
    let db = open(":memory:")?;
    db.execute_batch(
        "CREATE VIRTUAL TABLE students USING firecrest(
           name TEXT NOT NULL, class TEXT, grade INTEGER,
           INDEX ix_class (class), INDEX ix_grade (grade));
         INSERT INTO students
         VALUES ('Ada', '3C', 1), ('Ben', '3C', 2), ('Cy', '4A', 1), ('Di', '3C', 1)",
    )?;

    let query = "SELECT name FROM students WHERE class = ? AND grade = ?
                 PLAN (students INDEX (ix_class, ix_grade))";
    let plan: String = db.query_row("SELECT plan_of(?)", [query], |row| row.get(0))?;
    println!("{plan}");
    for name in prepare(&db, query)?.query_map(("3C", 1), |row| row.get::<_, String>(0))? {
        println!("{}", name?);
    }
    Ok(())
}
