-- What cannot carry over is refused, and nothing changes.

.test each_reason_is_given_beside_the_others
CREATE TABLE p(id INTEGER PRIMARY KEY);
CREATE TABLE t(id INTEGER PRIMARY KEY,
  p INT REFERENCES p(id) ON DELETE SET NULL NOT DEFERRABLE, d INT DEFAULT 1,
  g INT GENERATED ALWAYS AS (d + 1) STORED, u INT UNIQUE ON CONFLICT IGNORE,
  FOREIGN KEY (d) REFERENCES p MATCH simple DEFERRABLE INITIALLY DEFERRED) STRICT;
CREATE INDEX part ON t(d) WHERE d > 0;
CREATE INDEX expr ON t(d + 1);
CREATE TABLE child(t REFERENCES T);
CREATE TRIGGER own AFTER DELETE ON t BEGIN SELECT 1; END;
CREATE TEMP TRIGGER passing AFTER DELETE ON main.t BEGIN SELECT 1; END;
CREATE TRIGGER up AFTER INSERT ON p BEGIN INSERT INTO t(id) VALUES (1) ON CONFLICT DO NOTHING; END;
CREATE VIEW v AS SELECT * FROM t INDEXED BY expr;
SELECT firecrest_import('t');  --! firecrest: cannot import t:
SELECT firecrest_import('t');  --! - column p: REFERENCES is not supported
SELECT firecrest_import('t');  --! - FOREIGN KEY (d): REFERENCES is not supported
SELECT firecrest_import('t');  --! - column d has a DEFAULT but allows NULL
SELECT firecrest_import('t');  --! - ON CONFLICT IGNORE is not supported
SELECT firecrest_import('t');  --! - it is STRICT
SELECT firecrest_import('t');  --! - table child has a foreign key to it
SELECT firecrest_import('t');  --! - trigger own is on it
SELECT firecrest_import('t');  --! - trigger passing is on it
SELECT firecrest_import('t');  --! - trigger up has an UPSERT on it
SELECT firecrest_import('t');  --! - view v says INDEXED BY expr
SELECT firecrest_import('t');  --! mirror it: firecrest_mirror('t')
SELECT firecrest_mirror('t', 't_mirror');  --> 0

.test tables_without_a_usable_rowid
CREATE TABLE w(id INTEGER PRIMARY KEY) WITHOUT ROWID;
SELECT firecrest_import('w');  --! it is WITHOUT ROWID
CREATE TABLE t(rowid, oid, _rowid_);
SELECT firecrest_import('t');  --! leave no way to copy the rowid
SELECT firecrest_mirror('t', 'm');  --! leave no way to copy the rowid

.test constraint_name_taken
CREATE VIRTUAL TABLE f USING firecrest(a, CONSTRAINT pk PRIMARY KEY (a));
CREATE TABLE t(a, CONSTRAINT pk PRIMARY KEY (a));
SELECT firecrest_import('t');  --! constraint pk has the name of another table's index

.test wrong_objects
CREATE TABLE orders(id INTEGER PRIMARY KEY AUTOINCREMENT);
CREATE VIEW v AS SELECT 1;
CREATE VIRTUAL TABLE f USING firecrest(a);
SELECT firecrest_import('order');  --! there is no table order; did you mean orders?
SELECT firecrest_import(NULL);  --! expected the name of a table
SELECT firecrest_import('v');  --! v is a view
SELECT firecrest_import('f');  --! f is a Firecrest table already
SELECT firecrest_import('f_fcpages');  --! f_fcpages is a shadow table
SELECT firecrest_import('sqlite_sequence');  --! belongs to SQLite
SELECT firecrest_export('orders');  --! orders is not a Firecrest table
SELECT firecrest_unmirror('f');  --! there is no mirror f
SELECT firecrest_mirror('orders', 'v');  --! v already exists
SELECT firecrest_mirror('orders');
SELECT firecrest_mirror('orders');  --! it has a mirror already
SELECT firecrest_mirror('firecrest_orders_fclog');  --! it is a part of a mirror
SELECT firecrest_mirror('orders', 'temp.m');  --! in the database of its source
CREATE VIEW sly AS SELECT firecrest_import('orders');
SELECT * FROM sly;  --! unsafe use of firecrest_import()

.test export_obstacles
CREATE VIRTUAL TABLE t USING firecrest(a, UNIQUE INDEX idle (a), INDEX v (a));
SELECT firecrest_exec('ALTER INDEX idle INACTIVE');
CREATE VIEW v AS SELECT * FROM t('NATURAL');
SELECT firecrest_export('t');  --! - unique index idle is inactive
SELECT firecrest_export('t');  --! - index v has the name of a table, a view
SELECT firecrest_export('t');  --! - view v has a plan

.test a_late_failure_undoes_all
CREATE TABLE t(a CHECK (a > 0));
CREATE INDEX t_a ON t(a);
PRAGMA ignore_check_constraints = ON;
INSERT INTO t VALUES (1), (0);
PRAGMA ignore_check_constraints = OFF;
BEGIN;
INSERT INTO t VALUES (2);
SELECT firecrest_import('t');  --! CHECK constraint failed
SELECT firecrest_import(name) FROM sqlite_master WHERE name = 't';  --! in a SELECT without FROM
COMMIT;
SELECT group_concat(name) FROM sqlite_master;  --> t,t_a
SELECT count(*) FROM t;  --> 3
