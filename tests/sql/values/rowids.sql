.twin on
CREATE VIRTUAL TABLE t USING firecrest(id INTEGER PRIMARY KEY, a, INDEX ix_a (a));

.test an_integer_primary_key_is_the_rowid
INSERT INTO t(id, a) VALUES (5, 'id');
INSERT INTO t(rowid, a) VALUES (7, 'rowid');
INSERT INTO t(a) VALUES ('neither');
INSERT INTO t VALUES ('20', 'text'), (21.0, 'real');
UPDATE t SET id = 1 WHERE rowid = 5;
UPDATE t SET rowid = 2 WHERE id = 7;
SELECT rowid, id, a FROM t ORDER BY id;
UPDATE t SET id = 2 WHERE id = 1;  --! UNIQUE constraint failed: t.id
INSERT INTO t(rowid) VALUES (2);  --! UNIQUE constraint failed: t.id

.test a_rowid_must_be_an_integer
INSERT INTO t VALUES (1, 1);
UPDATE t SET rowid = 'zz';  --! datatype mismatch
UPDATE t SET rowid = NULL;  --! datatype mismatch
UPDATE t SET id = NULL;  --! datatype mismatch
UPDATE OR IGNORE t SET id = 1.5;  --! datatype mismatch
INSERT INTO t VALUES (x'01', 1);  --! datatype mismatch
UPDATE t SET rowid = '4';
SELECT * FROM t;  --> 4|1

.test the_next_rowid_follows_the_largest
INSERT INTO t VALUES (-5, 1);
INSERT INTO t(a) VALUES (2);
SELECT max(id) FROM t;  --> -4
DELETE FROM t;
INSERT INTO t(a) VALUES (3);
SELECT id FROM t;  --> 1

.test past_the_largest_possible_any_free_rowid_serves
.twin off
INSERT INTO t VALUES (9223372036854775807, 0), (1, 0);
INSERT INTO t(a) VALUES (1), (2), (3);
SELECT count(DISTINCT id), min(id) > 0 FROM t;  --> 5|1

.test extreme_rowids_pass_through_bitmaps
INSERT INTO t VALUES (-9223372036854775808, 1), (-65537, 1), (-1, 2), (0, 1), (65536, 2),
  (4294967296, 1), (9223372036854775807, 1);
SELECT id FROM t('INDEX (ix_a)') WHERE a IN (1, 2) ORDER BY id;
SELECT id FROM t('ORDER ix_a') ORDER BY a DESC, id DESC;
SELECT id FROM t WHERE id >= -9223372036854775808 AND id < 0 ORDER BY id DESC;

.test other_primary_keys_are_not_the_rowid
CREATE VIRTUAL TABLE u USING firecrest(id INT PRIMARY KEY);
CREATE VIRTUAL TABLE v USING firecrest(id INTEGER PRIMARY KEY DESC);
INSERT INTO u VALUES (9), ('x'), (NULL);
INSERT INTO v VALUES (9), ('x');
SELECT rowid, id FROM u UNION ALL SELECT rowid, id FROM v;
INSERT INTO u(rowid, id) VALUES (1, 3);  --! UNIQUE constraint failed: u.rowid

.test autoincrement_never_goes_back
CREATE VIRTUAL TABLE u USING firecrest(id INTEGER PRIMARY KEY AUTOINCREMENT, a);
INSERT INTO u(a) VALUES (1), (2);
INSERT INTO u VALUES (100, 3);
DELETE FROM u;
.reopen
BEGIN;
INSERT INTO u(a) VALUES (4);
ROLLBACK;
INSERT INTO u(a) VALUES (5);
SELECT id FROM u;  --> 101
INSERT INTO u VALUES (9223372036854775807, 6);
INSERT INTO u(a) VALUES (7);  --! full

.test in_a_compound_the_key_leaves_the_collation_to_a_later_arm
.twin on
CREATE VIRTUAL TABLE keyed USING firecrest(id INTEGER PRIMARY KEY);
CREATE VIRTUAL TABLE words USING firecrest(loose TEXT COLLATE NOCASE, exact TEXT);
CREATE VIEW keys AS SELECT id FROM keyed;
CREATE VIEW mixed AS SELECT id FROM keyed UNION SELECT loose FROM words;
INSERT INTO keyed VALUES (1), (2);
INSERT INTO words VALUES ('a', 'a'), ('B', 'B'), ('c', 'C');
.plan_sql on
SELECT id FROM keyed UNION ALL SELECT loose FROM words ORDER BY id;
SELECT * FROM keyed UNION SELECT (+id) FROM keyed UNION SELECT loose FROM words ORDER BY 1;
SELECT id FROM keyed UNION SELECT exact FROM words UNION SELECT loose FROM words ORDER BY 1;
SELECT id FROM keys UNION SELECT loose FROM words ORDER BY 1;
SELECT count(*) FROM (SELECT id FROM keyed UNION SELECT loose FROM words EXCEPT SELECT 'A');
SELECT * FROM mixed ORDER BY 1;
SELECT * FROM mixed WHERE id = 'A';
.plan_sql off
SELECT plan_sql('SELECT id FROM keyed UNION SELECT loose FROM words') LIKE '%rowid AS "id"%';  --> 1
SELECT firecrest_rewrite('SELECT id FROM keyed UNION ALL SELECT loose FROM words ORDER BY 1') NOTNULL;  --> 1
SELECT plan_sql('SELECT id FROM keyed UNION SELECT exact FROM words') LIKE '%rowid%';
--> 0
