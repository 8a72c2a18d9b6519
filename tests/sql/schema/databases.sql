.twin on
CREATE VIRTUAL TABLE t USING firecrest(a INTEGER, b TEXT, INDEX ix_a (a), INDEX ix_b (b));
INSERT INTO t VALUES (1, 'main');

.test one_name_in_three_schemas
ATTACH '$DIR/other.db' AS "x y";
CREATE VIRTUAL TABLE "x y".t USING firecrest(a INTEGER, b TEXT, INDEX ix_a (a));
CREATE VIRTUAL TABLE temp.t USING firecrest(a INTEGER, b TEXT, INDEX ix_a (a));
BEGIN;
INSERT INTO "x y".t VALUES (1, 'attached');
INSERT INTO temp.t VALUES (1, 'temp');
COMMIT;
SELECT m.b, x.b, t.b FROM main.t m JOIN "x y".t x USING (a) JOIN temp.t USING (a);
--> main|attached|temp
SELECT firecrest_exec('DROP INDEX "x y".ix_a');
SELECT b FROM main.t('INDEX (ix_a)') WHERE a = 1;  --> main
DROP TABLE t;
SELECT b FROM t;  --> main

.test another_file_under_the_same_schema_name
ATTACH '$DIR/first.db' AS x;
CREATE VIRTUAL TABLE x.u USING firecrest(a);
INSERT INTO x.u VALUES ('first');
DETACH x;
ATTACH ':memory:' AS x;
CREATE VIRTUAL TABLE x.u USING firecrest(a);
INSERT INTO x.u VALUES ('second');
DETACH x;
ATTACH '$DIR/first.db' AS x;
SELECT a FROM x.u;  --> first

.test vacuum
INSERT INTO t WITH RECURSIVE n(i) AS (SELECT 2 UNION ALL SELECT i + 1 FROM n)
  SELECT i, printf('%d%.*c', i, 200, 'x') FROM n LIMIT 3000;
DELETE FROM t WHERE a BETWEEN 100 AND 2500;
PRAGMA page_size = 512;
VACUUM;
INSERT INTO t VALUES (0, 'after');
VACUUM INTO '$DIR/copy.db';
ATTACH '$DIR/copy.db' AS copy;
SELECT * FROM copy.t WHERE a < 2600;
SELECT * FROM main.t WHERE b > '3';

.test a_read_only_file
.reopen readonly
SELECT b FROM t WHERE a = 1;  --> main
SELECT firecrest_check();  --> ok
PRAGMA integrity_check;  --> ok
INSERT INTO t VALUES (2, 'no');  --! readonly
SELECT firecrest_exec('CREATE INDEX ix_ab ON t(a, b)');  --! readonly
SELECT count(*) FROM t;  --> 1

.test an_untrusted_schema_may_use_the_table
CREATE VIEW v AS SELECT b FROM t('INDEX (ix_a)') WHERE a > 0;
CREATE TABLE log(x);
CREATE TRIGGER copy AFTER INSERT ON log BEGIN INSERT INTO t VALUES (new.x, 'logged'); END;
.reopen
PRAGMA trusted_schema = OFF;
INSERT INTO log VALUES (2);
SELECT count(*) FROM v;  --> 2
