-- Generated columns.
.twin on
CREATE VIRTUAL TABLE line USING firecrest(
  id INTEGER PRIMARY KEY, price REAL, amount INTEGER NOT NULL DEFAULT 1,
  label TEXT GENERATED ALWAYS AS (id || ':' || total) VIRTUAL UNIQUE,
  total INTEGER AS (price * amount) STORED NOT NULL CHECK (total < 1000),
  INDEX ix_total (total));
INSERT INTO line(price, amount) VALUES (2.5, 4), (0.5, 3);

.test they_follow_the_columns_they_read
INSERT INTO line(price) VALUES (7);
UPDATE line SET amount = 2 WHERE id = 2;
UPDATE line SET id = 9 WHERE id = 1;
SELECT * FROM line ORDER BY id;
--> 2|0.5|2|2:1|1
--> 3|7.0|1|3:7|7
--> 9|2.5|4|9:10|10
SELECT id FROM line('INDEX (ix_total)') WHERE total = '7';
--> 3
UPDATE line SET price = x.p FROM (SELECT 3 AS k, 8 AS p) AS x WHERE id = x.k;
SELECT label FROM line WHERE id = 3;
--> 3:8

.test their_constraints_hold
INSERT INTO line(price) VALUES (NULL);  --! NOT NULL constraint failed: line.total
UPDATE line SET amount = 500;  --! CHECK constraint failed: total < 1000
INSERT OR IGNORE INTO line(price) VALUES (NULL), (5000), (1);
SELECT group_concat(total) FROM (SELECT total FROM line ORDER BY id);
--> 10,1.5,1

.test they_cannot_be_written
INSERT INTO line(price, total) VALUES (1, 1);  --! cannot INSERT into generated column "total"
UPDATE line SET total = 3;  --! cannot UPDATE generated column "total"

.test plan_sql_lists_the_columns_of_an_insert
.plan_sql on
INSERT INTO line VALUES (5, 1.5, 2) RETURNING *;
--> 5|1.5|2|5:3|3
SELECT firecrest_exec('INSERT INTO line VALUES (6, 1, 3); INSERT INTO line SELECT 7, 1, 4');
SELECT sum(total) FROM line WHERE id > 5;
--> 7

.test one_is_added_to_a_table_with_rows
.twin off
SELECT firecrest_exec('ALTER TABLE line ADD COLUMN half AS (total / 2.0) CHECK (half > 1)');  --! CHECK constraint failed
.twin on
SELECT firecrest_exec('ALTER TABLE line ADD COLUMN half AS (total / 2.0); CREATE INDEX ix_round ON line (round(half))');
SELECT id, half FROM line WHERE round(half) = 5 PLAN (line INDEX (ix_round));
--> 1|5.0

.test export_and_import_keep_them
.twin off
SELECT firecrest_export('line');
SELECT group_concat(hidden) FROM pragma_table_xinfo('line');
--> 0,0,0,2,3
SELECT firecrest_import('line');
UPDATE line SET price = 3;
SELECT group_concat(label, ' ') FROM line('NATURAL');
--> 1:12 2:9

.test refusals
.twin off
CREATE VIRTUAL TABLE bad USING firecrest(a, b AS (random()));  --! non-deterministic functions prohibited
CREATE VIRTUAL TABLE bad USING firecrest(a, b AS (c), c AS (b));  --! generated column loop
CREATE VIRTUAL TABLE bad USING firecrest(a, b AS (a) PRIMARY KEY);  --! cannot be part of the PRIMARY KEY
CREATE VIRTUAL TABLE bad USING firecrest(a, b AS (a) NOT NULL DEFAULT 1);  --! cannot use DEFAULT
CREATE VIRTUAL TABLE bad USING firecrest(b AS (1));  --! at least one non-generated column
SELECT count(*) FROM sqlite_schema WHERE name LIKE 'bad%';
--> 0
