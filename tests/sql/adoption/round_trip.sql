-- firecrest_import and firecrest_export keep all that a table holds.

.test awkward_values
CREATE TABLE t(u, i INTEGER, r REAL, x TEXT COLLATE NOCASE, n NUMERIC, b BLOB);
CREATE INDEX t_u ON t(u DESC);
CREATE INDEX t_x ON t(x, r);
CREATE TABLE awkward(v);
INSERT INTO awkward VALUES (NULL), (0), (-0.0), (1), (1.0), ('1'), (' 1'), ('01'), (''), (x''), (x'00'),
  (9223372036854775807), (-9223372036854775808), (9007199254740993), (9223372036854775808.0), (1e999),
  (-1e999), (5e-324), (0.1), ('a' || char(0) || 'b'), (CAST(x'fffe80' AS TEXT)), ('é😀'), ('it''s'),
  (hex(randomblob(40000))), (randomblob(300000));
INSERT INTO t(rowid, u, i, r, x, n, b) SELECT (rowid - 9) * 1000003, v, v, v, v, v, v FROM awkward;
INSERT INTO t(rowid) VALUES (9223372036854775807), (-9223372036854775808);
CREATE VIEW exact AS SELECT rowid AS id, quote(u), hex(u), quote(i), hex(i), quote(r), hex(r),
  quote(x), hex(x), quote(n), hex(n), quote(b), hex(b) FROM t;
CREATE TABLE before AS SELECT * FROM exact;
SELECT firecrest_import('t');  --> 27
SELECT count(*) FROM (SELECT * FROM exact INTERSECT SELECT * FROM before);  --> 27
.reopen
SELECT firecrest_export('t');  --> 27
SELECT count(*) FROM (SELECT * FROM exact INTERSECT SELECT * FROM before);  --> 27
PRAGMA integrity_check;  --> ok

.test definition_comes_back_as_written
CREATE TABLE t(id INTEGER PRIMARY KEY, /* why */ a TEXT COLLATE NOCASE UNIQUE, b INT NOT NULL DEFAULT (1 + 1) CHECK (b > 0), CONSTRAINT ab UNIQUE (a, b DESC), CONSTRAINT small CHECK (b < 9));
CREATE UNIQUE INDEX t_b ON t(b DESC, a COLLATE BINARY);
CREATE INDEX t_id ON t(a, id);
SELECT firecrest_import('T');  --> 0
SELECT index_name, is_unique, is_active FROM firecrest_indices ORDER BY 1;
--> ab|1|1
--> pk_t|1|1
--> t_b|1|1
--> t_id|0|1
--> uq_t_a|1|1
INSERT INTO t(a) VALUES ('x');
INSERT INTO t(a) VALUES ('X');  --! UNIQUE constraint failed
INSERT INTO t(b) VALUES (9);  --! CHECK constraint failed: small
SELECT * FROM t;  --> 1|x|2
SELECT plan('PLAN (t INDEX (t_b))');
SELECT firecrest_export('t');  --> 1
SELECT sql FROM sqlite_master WHERE sql NOT NULL ORDER BY name;
--> CREATE TABLE "t"(id INTEGER PRIMARY KEY, /* why */ a TEXT COLLATE NOCASE UNIQUE, b INT NOT NULL DEFAULT (1 + 1) CHECK (b > 0), CONSTRAINT ab UNIQUE (a, b DESC), CONSTRAINT small CHECK (b < 9))
--> CREATE UNIQUE INDEX "t_b" ON "t" ("b" DESC, "a" COLLATE BINARY)
--> CREATE INDEX "t_id" ON "t" ("a", "id")

.test export_follows_later_changes
CREATE VIRTUAL TABLE s USING firecrest(a CHECK (s.a > 0), INDEX gone (a), UNIQUE (a) INDEX idle (a DESC), b,);
INSERT INTO s VALUES (1, 2);
ALTER TABLE s RENAME TO t;
SELECT firecrest_exec('ALTER TABLE t ADD c TEXT NOT NULL DEFAULT ''z'' COLLATE RTRIM CONSTRAINT filled CHECK (c <> '''');
  DROP INDEX gone; ALTER INDEX idle INACTIVE; CREATE INDEX late ON t(c)');
SELECT firecrest_export('t');  --> 1
SELECT name FROM sqlite_master ORDER BY name;
--> idle
--> late
--> sqlite_autoindex_t_1
--> t
INSERT INTO t(a) VALUES (2);
SELECT * FROM t WHERE c = 'z  ' ORDER BY a;
--> 1|2|z
--> 2|NULL|z
INSERT INTO t(a) VALUES (0);  --! CHECK constraint failed: a > 0
INSERT INTO t(a, c) VALUES (3, ' ');  --! CHECK constraint failed: filled

.test import_reads_added_columns
CREATE TABLE t(a, UNIQUE (a) -- a comment
);
INSERT INTO t VALUES (1);
ALTER TABLE t ADD b INTEGER NOT NULL DEFAULT '5' CHECK (t.b > 0);
SELECT firecrest_import('t');  --> 1
SELECT a, b, typeof(b) FROM t;  --> 1|5|integer

.test columns_named_like_the_rowid
CREATE TABLE t(rowid TEXT, OID, k INTEGER PRIMARY KEY DESC);
INSERT INTO t(_rowid_, rowid, oid, k) VALUES (40, 'r', 'o', 7);
SELECT firecrest_import('t');  --> 1
SELECT _rowid_, * FROM t;  --> 40|r|o|7
SELECT firecrest_export('t');  --> 1
SELECT _rowid_, * FROM t;  --> 40|r|o|7

.test sequence_goes_both_ways
CREATE TABLE t(id INTEGER PRIMARY KEY AUTOINCREMENT, a);
INSERT INTO t VALUES (100, 'gone');
DELETE FROM t;
SELECT firecrest_import('t');  --> 0
INSERT INTO t(a) VALUES ('next');
SELECT id FROM t;  --> 101
DELETE FROM t;
SELECT firecrest_export('t');  --> 0
SELECT * FROM sqlite_sequence;  --> t|101

.test views_and_triggers_of_others_stay
CREATE TABLE t(a);
CREATE TABLE feed(a);
CREATE VIEW v AS SELECT a FROM t;
CREATE TEMP VIEW w AS SELECT a + 1 FROM v;
CREATE VIEW broken AS SELECT * FROM missing;
CREATE TRIGGER forwards AFTER INSERT ON feed BEGIN INSERT INTO t VALUES (NEW.a); END;
INSERT INTO feed(rowid, a) VALUES (77, 1);
SELECT firecrest_import('t'), last_insert_rowid();  --> 1|77
INSERT INTO feed VALUES (2);
SELECT firecrest_export('t');  --> 2
INSERT INTO feed VALUES (3);
SELECT count(*) FROM w;  --> 3
SELECT sql FROM sqlite_master WHERE name = 'v';  --> CREATE VIEW v AS SELECT a FROM t
PRAGMA legacy_alter_table;  --> 0

.test odd_names_and_other_databases
ATTACH '$DIR/other.db' AS "o db";
CREATE TABLE "a ""b"".c"(x);
CREATE TEMP TABLE "a ""b"".c"(x);
CREATE TABLE "o db"."a ""b"".c"("select" PRIMARY KEY, [x'y], "");
CREATE INDEX "o db"."i(x" ON "a ""b"".c"([x'y], "");
INSERT INTO "o db"."a ""b"".c" VALUES (1, 2, 3), (4, 5, 6);
INSERT INTO temp."a ""b"".c" VALUES (1);
SELECT firecrest_import('"o db".[a "b".c]');  --> 2
SELECT firecrest_import('a "b".c');  --> 1
SELECT firecrest_import('main.[a "b".c]');  --> 0
SELECT firecrest_export('"o db".[a "b".c]');  --> 2
SELECT firecrest_export('a "b".c');  --> 1
SELECT "" FROM "o db"."a ""b"".c" INDEXED BY "i(x" WHERE [x'y] = 5;  --> 6

.test utf16
PRAGMA encoding = 'UTF-16le';
CREATE TABLE t(a TEXT);
CREATE INDEX t_a ON t(a);
INSERT INTO t VALUES ('b'), (char(256)), ('😀');
SELECT firecrest_import('t');  --> 3
SELECT group_concat(unicode(a)) FROM (SELECT a FROM t('ORDER t_a') ORDER BY a);  --> 256,128512,98
SELECT firecrest_export('t');  --> 3
INSERT INTO t VALUES (CAST(x'00D84100' AS TEXT));
SELECT firecrest_import('t');  --! row 4 of t, counting in rowid order, would change
SELECT hex(a) FROM t INDEXED BY t_a WHERE rowid = 4;  --> 00D84100

.test part_of_the_transaction
CREATE TABLE t(a);
INSERT INTO t VALUES (1);
BEGIN;
SELECT firecrest_import('t');  --> 1
INSERT INTO t VALUES (2);
SAVEPOINT p;
SELECT firecrest_export('t');  --> 2
ROLLBACK TO p;
SELECT count(*) FROM t('NATURAL');  --> 2
ROLLBACK;
SELECT sql FROM sqlite_master;  --> CREATE TABLE t(a)
SELECT * FROM t;  --> 1
