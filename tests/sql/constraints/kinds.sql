.twin on

.test unique_and_primary_key
CREATE VIRTUAL TABLE t USING firecrest(
  k TEXT PRIMARY KEY, a INTEGER UNIQUE, b, n TEXT COLLATE NOCASE, UNIQUE (b, n));
INSERT INTO t VALUES ('k', 1, 1, 'x');
INSERT INTO t VALUES ('k', 2, 2, 'x');  --! UNIQUE constraint failed: t.k
INSERT INTO t VALUES ('l', '1.0', 2, 'x');  --! UNIQUE constraint failed: t.a
INSERT INTO t VALUES ('l', 2, 1.0, 'X');  --! UNIQUE constraint failed: t.b, t.n
INSERT INTO t VALUES ('k', 1, 1, 'x');  --! UNIQUE constraint failed
UPDATE t SET n = 'X', a = a;
SELECT * FROM t;  --> k|1|1|X

.test keys_with_a_null_never_conflict
CREATE VIRTUAL TABLE t USING firecrest(a, b, UNIQUE INDEX ix_a (a), UNIQUE (b, a));
INSERT INTO t VALUES (NULL, 1), (NULL, 1), (NULL, NULL);
INSERT OR REPLACE INTO t VALUES (NULL, 1);
SELECT count(*) FROM t('INDEX (ix_a)') WHERE a IS NULL;  --> 4

.test not_null
CREATE VIRTUAL TABLE t USING firecrest(id INTEGER PRIMARY KEY NOT NULL, a NOT NULL, b);
INSERT INTO t(b) VALUES (1);  --! NOT NULL constraint failed: t.a
INSERT OR REPLACE INTO t(b) VALUES (1);  --! NOT NULL constraint failed: t.a
INSERT INTO t(a) VALUES (1);
UPDATE t SET a = b;  --! NOT NULL constraint failed: t.a

.test check
CREATE VIRTUAL TABLE t USING firecrest(
  id INTEGER PRIMARY KEY, a INTEGER CHECK (a > 0), n TEXT COLLATE NOCASE CHECK (n <> 'no'),
  s TEXT CHECK (s <> 5), CONSTRAINT few CHECK (id < 3 OR t.a = 9), CHECK (typeof(a) <> 'text'));
INSERT INTO t(a) VALUES (0);  --! CHECK constraint failed: a > 0
INSERT INTO t(n) VALUES ('NO');  --! CHECK constraint failed
INSERT INTO t(s) VALUES ('5');  --! CHECK constraint failed
INSERT INTO t(a) VALUES (NULL), ('7');
INSERT INTO t(a) VALUES (1);  --! CHECK constraint failed: few
INSERT OR REPLACE INTO t(a) VALUES (1);  --! CHECK constraint failed: few
UPDATE t SET a = a - 7;  --! CHECK constraint failed: a > 0
PRAGMA ignore_check_constraints = ON;
INSERT INTO t(a) VALUES (-1);
PRAGMA ignore_check_constraints = OFF;
UPDATE t SET n = 'untouched checks are not run again';
DELETE FROM t WHERE a = -1;

.test defaults_of_not_null_columns
CREATE VIRTUAL TABLE t USING firecrest(
  a, b INTEGER NOT NULL DEFAULT '7', c TEXT NOT NULL DEFAULT (1 + 1), d NOT NULL DEFAULT -1.5,
  e DEFAULT NULL, f NOT NULL DEFAULT CURRENT_DATE);
INSERT INTO t(a) VALUES (1);
INSERT INTO t DEFAULT VALUES;
SELECT a, b, c, d, e, length(f) FROM t;
UPDATE t SET b = NULL;  --! NOT NULL constraint failed: t.b
UPDATE OR REPLACE t SET b = NULL;
SELECT sum(b) FROM t;  --> 14
