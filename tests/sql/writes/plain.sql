.twin on
CREATE VIRTUAL TABLE t USING firecrest(
  id INTEGER PRIMARY KEY, u INTEGER UNIQUE, s TEXT NOT NULL DEFAULT 'none', x);
INSERT INTO t(u, s, x) VALUES (30, 'a', 1), (20, 'b', 2), (10, 'c', 3);
CREATE TABLE m(id, v);
CREATE VIEW listing AS SELECT group_concat(id || ':' || u || s || x, ' ') FROM (SELECT * FROM t ORDER BY id);

.test returning_fails_where_it_would_be_wrong
BEGIN;
INSERT INTO t(u) VALUES (1) RETURNING id;                       --! firecrest: table t: SQLite computes RETURNING
INSERT INTO t(id, u) VALUES (7, 1), (NULL, 2) RETURNING id + 1; --! firecrest:
INSERT INTO t(id, u) VALUES (7, 1) RETURNING rowid;             --! firecrest:
INSERT INTO t(rowid, u) VALUES (7, 1) RETURNING id;             --! firecrest:
INSERT INTO t(id, u) VALUES (7, 1) RETURNING *;                 --! firecrest:
INSERT OR IGNORE INTO t(u) VALUES (1), (10) RETURNING 1;        --! firecrest: table t: SQLite computes RETURNING before the row is written, so it would give a row that is ignored
INSERT INTO t(u) VALUES (1) RETURNING last_insert_rowid();      --! firecrest:
INSERT INTO t(u) VALUES (1) RETURNING (SELECT * FROM listing);  --! firecrest:
SELECT * FROM listing;                                          --> 1:30a1 2:20b2 3:10c3
INSERT INTO t(u) VALUES (1);
COMMIT;

.test returning_works_where_it_is_right
INSERT INTO m VALUES (5, 'five');
INSERT INTO t VALUES ('4', '40', 4, NULL) RETURNING *;          --> 4|40|4|NULL
INSERT INTO t(u) VALUES (5) RETURNING u, 'id', (SELECT v FROM m WHERE id = u);   --> 5|id|five
INSERT INTO t(rowid) VALUES (9) RETURNING oid;                  --> 9
INSERT OR IGNORE INTO t(u) VALUES (6) RETURNING u;              --> 6
REPLACE INTO t(u) SELECT u FROM t WHERE id = 1 RETURNING u;     --> 30

.test returning_from_another_table_is_left_alone
CREATE TABLE o(id INTEGER PRIMARY KEY, u);
CREATE TRIGGER copy AFTER INSERT ON o BEGIN INSERT OR IGNORE INTO t(u) VALUES (new.u), (10); END;
INSERT INTO o(u) VALUES (1) RETURNING id;                       --> 1
CREATE TEMP TABLE t(id INTEGER PRIMARY KEY, u);
CREATE TEMP TRIGGER pass AFTER INSERT ON temp.t BEGIN INSERT INTO o(u) VALUES (new.u); END;
INSERT INTO t(u) VALUES (2) RETURNING id;                       --> 1
SELECT count(*) FROM main.t;                                    --> 5

.test a_moved_row_is_set_from_its_own_values
UPDATE OR REPLACE t SET id = id + 1, x = x * 10, (u, s) = (u + 1, s || id);
SELECT * FROM listing;                                          --> 4:33a1231000

.test a_moved_row_may_decide_where_it_goes
UPDATE OR REPLACE t AS a SET rowid = a.x + 1;
SELECT * FROM listing;                                          --> 2:30a1 4:10c3

.test a_moved_row_in_a_join_keeps_its_other_columns
INSERT INTO m VALUES (1, 2), (2, 7);
UPDATE OR REPLACE t SET id = v, x = v FROM m WHERE m.id = t.id;
SELECT * FROM listing;                                          --> 3:10c3 7:30a7

.test a_moved_row_in_a_trigger
CREATE TRIGGER shift AFTER INSERT ON m BEGIN UPDATE OR REPLACE t SET id = id + 1, x = new.v; END;
INSERT INTO m VALUES (0, 9);
SELECT * FROM listing;                                          --> 4:30a9
INSERT INTO t VALUES (5, 5, 'e', 5);
DROP TRIGGER shift;
CREATE TRIGGER shift AFTER INSERT ON m BEGIN UPDATE OR REPLACE t SET id = id + 1, x = x + 1; END;
INSERT INTO m VALUES (0, 9);                                    --! firecrest: table t: UPDATE OR REPLACE has moved a row
SELECT * FROM listing;                                          --> 4:30a9 5:5e5

.test update_from_is_undone_when_it_fails
INSERT INTO m VALUES (1, 40), (2, 10);
BEGIN;
INSERT INTO t VALUES (4, 4, 'd', 4);
UPDATE t SET u = v, id = t.id + 10 FROM m WHERE m.id = t.id;    --! UNIQUE constraint failed: t.u
COMMIT;
SELECT * FROM listing;                                          --> 1:30a1 2:20b2 3:10c3 4:4d4

.test update_from_counts_no_row_twice
INSERT INTO m VALUES (1, 5), (2, 6), (2, 6);
BEGIN;
UPDATE t SET x = v FROM m WHERE m.id + 0 = t.id + 0;            --! firecrest: table t: UPDATE .. FROM matches a row more than once
SELECT * FROM listing;                                          --> 1:30a1 2:20b2 3:10c3
UPDATE OR IGNORE t SET x = v FROM m WHERE m.id + 0 = t.id + 0;
SELECT changes();                                               --> 2

.test update_from_out_of_order
INSERT INTO m VALUES (3, 0), (2, 0), (1, 0);
BEGIN;
UPDATE t SET u = u - 10 FROM m WHERE m.id = t.id;               --! UNIQUE constraint failed: t.u
UPDATE OR IGNORE t SET u = u + 10 FROM m WHERE m.id = t.id;     --! firecrest: table t: this UPDATE meets the rows out of rowid order
UPDATE t SET u = u + 1 FROM m WHERE m.id = t.id;
.twin off
UPDATE t SET u = u + 10 FROM m WHERE m.id = t.id;               --! run the statement through plan_sql
SELECT * FROM listing;                                          --> 1:31a1 2:21b2 3:11c3

.test a_default_goes_with_its_schema
.twin off
BEGIN;
SELECT firecrest_exec('ALTER TABLE t ADD COLUMN n NOT NULL DEFAULT 1');
INSERT INTO t(u) VALUES (1);
ROLLBACK;
.connection other
SELECT firecrest_exec('ALTER TABLE t ADD COLUMN n NOT NULL DEFAULT 2');
.connection main
INSERT INTO t(u) VALUES (1);
SELECT n FROM t WHERE u = 1;                                    --> 2
