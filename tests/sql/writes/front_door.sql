.twin on
CREATE VIRTUAL TABLE t USING firecrest(
  id INTEGER PRIMARY KEY, u INTEGER UNIQUE, s TEXT NOT NULL DEFAULT 'none', x, INDEX t_x (x));
INSERT INTO t(u, x) VALUES (30, 1), (20, 2), (10, 3);
CREATE TABLE m(id, v);
.plan_sql on

.test insert_returns_the_rows_as_stored
INSERT INTO t(u) VALUES ('40') RETURNING *;                        --> 4|40|none|NULL
INSERT INTO t DEFAULT VALUES RETURNING rowid, upper(s);            --> 5|NONE
INSERT INTO t(rowid, s) VALUES (9, 7) RETURNING t.id, typeof(s);   --> 9|text
INSERT INTO t(u) VALUES (1), (2) RETURNING last_insert_rowid();
--> 10
--> 11
INSERT INTO t(u) VALUES (3) RETURNING (SELECT count(*) FROM t);    --> 9
WITH v(n) AS (VALUES (100)) INSERT INTO t(u) SELECT u + n FROM t, v WHERE id < 4 ORDER BY 1
  RETURNING id, u;
--> 13|110
--> 14|120
--> 15|130
INSERT INTO t(u) SELECT 1 WHERE 0 RETURNING id;                    --> (no rows)

.test a_compound_keeps_the_type_of_each_value
INSERT INTO t(x) SELECT CAST(1 AS REAL) UNION ALL SELECT 2 UNION ALL SELECT '3' RETURNING typeof(x);
--> real
--> integer
--> text
INSERT INTO t(x) VALUES (CAST(1 AS TEXT)), (2) RETURNING typeof(x);
--> text
--> integer

.test insert_in_each_conflict_mode
BEGIN;
INSERT OR IGNORE INTO t(u) VALUES (1), (10), (2), (1) RETURNING id, u;
--> 4|1
--> 5|2
REPLACE INTO t(u) VALUES (10), (10) RETURNING id;
--> 6
--> 7
INSERT INTO t(u) VALUES (3), (20), (4) RETURNING id;              --! UNIQUE constraint failed: t.u
INSERT OR FAIL INTO t(u) VALUES (5), (20), (6) RETURNING id;      --! UNIQUE constraint failed: t.u
SELECT changes(), last_insert_rowid();                            --> 1|8
INSERT INTO t(id) VALUES (50), ('x') RETURNING id;                --! datatype mismatch
SELECT group_concat(id) FROM (SELECT id FROM t ORDER BY id);      --> 1,2,4,5,7,8
INSERT OR ROLLBACK INTO t(u) VALUES (7), (20) RETURNING id;       --! UNIQUE constraint failed: t.u
SELECT count(*) FROM t;                                           --> 3

.test update_and_delete_return_their_rows
UPDATE t SET s = u, id = id + 10 WHERE x >= 2 RETURNING *;
--> 12|20|20|2
--> 13|10|10|3
UPDATE OR IGNORE t SET u = 10 RETURNING id;                       --> 13
UPDATE t AS a SET (x, s) = (SELECT a.u, 'z') WHERE id = 1 RETURNING x, s;   --> 30|z
DELETE FROM t WHERE u < 30 RETURNING rowid, s, (SELECT count(*) FROM t o WHERE o.id >= t.id);
--> 12|20|1
--> 13|10|0
DELETE FROM t RETURNING nothing_here;                             --! no such column: nothing_here
DELETE FROM t RETURNING sum(x) + (SELECT 1);                      --! misuse of aggregate

.test update_from_changes_each_row_once_in_rowid_order
INSERT INTO m VALUES (3, 20), (3, 20), (2, 30), (1, 40), (2, 30);
UPDATE t SET u = v FROM m WHERE m.id + 0 = t.id + 0;
SELECT changes(), group_concat(u) FROM (SELECT u FROM t ORDER BY id);   --> 3|40,30,20
UPDATE t SET u = v - 10 FROM m JOIN (SELECT 1) WHERE m.id = t.id;       --! UNIQUE constraint failed

.test update_or_replace_sees_each_row_in_its_turn
UPDATE OR REPLACE t SET u = u - 10;
SELECT changes();                                                 --> 2
UPDATE OR REPLACE t SET id = id + 2, x = x * 10 + id;
SELECT changes(), * FROM t;                                       --> 2|5|20|none|113

.test a_subquery_sees_the_rows_already_changed
UPDATE t SET x = (SELECT sum(+x) FROM t o WHERE o.id <= t.id);
SELECT group_concat(x) FROM (SELECT x FROM t ORDER BY id);        --> 1,3,7

.test plans_and_limits_still_apply
INSERT INTO m VALUES (2, 5), (2, 5);
UPDATE OR REPLACE t SET u = 1 WHERE x > 1 PLAN (t INDEX (t_x)) RETURNING id;
--> 2
--> 3
UPDATE t SET s = 'p' WHERE s > '' PLAN (t INDEX (t_x)) RETURNING id;   --! firecrest:
.twin off
DELETE FROM t ORDER BY id DESC ROWS 1 RETURNING id;               --> 3
.plan_sql off
SELECT plan_of('UPDATE t SET s = 1 WHERE x > 1 PLAN (t INDEX (t_x)) RETURNING id');
--> PLAN (T INDEX (T_X))

.test only_what_needs_it_is_rewritten
.twin off
.plan_sql off
SELECT column1 FROM (VALUES
  ('INSERT INTO t(u) VALUES (1)'), ('INSERT INTO m VALUES (1, 2) RETURNING id'),
  ('UPDATE t SET u = u + 1'), ('UPDATE OR REPLACE t SET x = 1'),
  ('UPDATE OR REPLACE t SET u = 1 WHERE id = ?'),
  ('UPDATE t SET x = v FROM m WHERE t.x = m.rowid'), ('UPDATE t SET s = 1 WHERE u = 1 OR x = 2'),
  ('UPDATE t SET x = x - (SELECT avg(x) FROM t)'),
  ('UPDATE t SET x = (SELECT max(v) FROM m WHERE m.id = t.id)'),
  ('UPDATE t SET x = (SELECT max(u) FROM t o WHERE o.id < t.id)'),
  ('UPDATE OR REPLACE t SET u = 1')) WHERE plan_sql(column1) LIKE '%firecrest_write%';
--> UPDATE OR REPLACE t SET u = 1

.test scripts_are_exact_too
.twin off
.plan_sql off
INSERT INTO m VALUES (1, 5), (1, 5);
SELECT firecrest_exec('INSERT OR IGNORE INTO t(u) VALUES (10), (11) RETURNING id;
  UPDATE t SET x = v FROM m WHERE m.id + 0 = t.id + 0; DELETE FROM t WHERE id = 2 RETURNING *');
--> 3

.test a_file_cannot_write_through_it
.twin off
.plan_sql off
CREATE VIEW v AS SELECT 1, 2 FROM firecrest_write('DELETE FROM t', x'');
INSERT INTO m SELECT * FROM v;                                    --! unsafe use of virtual table
CREATE TRIGGER g AFTER INSERT ON m BEGIN SELECT * FROM firecrest_write('DELETE FROM t', x''); END;
INSERT INTO m VALUES (1, 1);                                      --! unsafe use of virtual table
SELECT * FROM firecrest_write('DELETE FROM t', x'');              --! only plan_sql should
INSERT INTO t(x) SELECT 1 FROM firecrest_write('DROP TABLE m', x'');   --! only plan_sql should
SELECT count(*) FROM t;                                           --> 3

.test returning_reads_common_tables_under_a_plan
WITH m(v) AS (SELECT 8), c AS (SELECT v + 1 AS w FROM m)
  UPDATE t SET s = 'q' WHERE x > 2 PLAN (t INDEX (t_x)) RETURNING (SELECT w FROM c);   --> 9

.test any_name_in_any_database
ATTACH '$DIR/other.db' AS "o'db";
CREATE VIRTUAL TABLE "o'db"."a ""t" USING firecrest("x'y" UNIQUE, rowid, oid REAL);
REPLACE INTO "a ""t" VALUES ("x", 7, 1.5), (2, 8, 2.5) RETURNING *, _rowid_;
--> x|7|1.5|1
--> 2|8|2.5|2
UPDATE OR REPLACE "o'db"."a ""t" AS r SET "x'y" = 2, rowid = r.rowid + 1 RETURNING rowid;   --> 8
DELETE FROM "a ""t" RETURNING oid, _rowid_;                       --> 1.5|1

.test a_pin_governs_only_the_search
.twin off
SELECT plan('PLAN (t INDEX (t_x))');
UPDATE t SET s = 'p' WHERE x > 2 RETURNING id, s;                 --> 3|p
INSERT INTO t(u) VALUES (1) RETURNING id;                         --> 4
SELECT plan(NULL);

.test a_join_keeps_its_plan
CREATE TABLE n(v, w);
INSERT INTO m VALUES (1, 5), (1, 5), (3, 6);
INSERT INTO n VALUES (5, 'five'), (6, 'six');
UPDATE t SET s = w FROM m JOIN n USING (v) WHERE t.x = m.id RETURNING id, s;
--> 1|five
--> 3|six
UPDATE t SET s = v FROM m WHERE t.x = m.id PLAN JOIN (m NATURAL, t INDEX (t_x)) RETURNING s;
--> 5
--> 6
UPDATE t SET u = v FROM m WHERE t.x = m.id PLAN HASH (t NATURAL, m NATURAL) RETURNING u;
--> 5
--> 6

.test a_deleted_real_stays_one_in_a_cast
CREATE VIRTUAL TABLE weights USING firecrest(kg REAL);
INSERT INTO weights VALUES (1.0);
DELETE FROM weights RETURNING kg, CAST(kg AS NUMERIC);  --> 1.0|1.0

.test a_bare_rowid_is_returned_beside_a_subquery
.twin on
CREATE VIRTUAL TABLE bare USING firecrest(a);
.plan_sql on
INSERT INTO bare VALUES (1), (2) RETURNING rowid + (SELECT 10);
UPDATE bare SET a = 3 RETURNING iif(oid > 1, a, (SELECT 6));
DELETE FROM bare RETURNING _rowid_ * (SELECT 2);

.test a_deleted_real_stays_one_behind_a_plus_sign
.twin on
CREATE VIRTUAL TABLE whole USING firecrest(r REAL);
INSERT INTO whole VALUES (1);
.plan_sql on
DELETE FROM whole RETURNING +r;  --> 1.0
