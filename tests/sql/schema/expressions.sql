-- Indices on expressions, and partial ones.
.twin on
CREATE VIRTUAL TABLE doc USING firecrest(
  id INTEGER PRIMARY KEY, body TEXT, name TEXT COLLATE NOCASE, open INTEGER, n INTEGER,
  INDEX ix_kind (body ->> 'kind'));
WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i < 3000)
INSERT INTO doc SELECT i, json_object('kind', i % 10, 'land', 'l' || (i % 7), 'size', i % 13, 'tags', json_array(i % 2)),
  'Name' || i, i % 100 = 0, i % 50 FROM n;
SELECT firecrest_exec('
  CREATE INDEX ix_land ON doc (json_extract(body, ''$.land''));
  CREATE INDEX ix_size ON doc (body ->> ''size'' DESC, n)');
.plan_sql on

.test they_combine_in_bitmaps
SELECT id FROM doc WHERE body->>'kind' = 3 AND JSON_EXTRACT(doc.body, '$.land') = 'l2' AND (body ->> 'size') = 5
PLAN (doc INDEX (ix_kind, ix_land, ix_size)) ORDER BY id;
--> 863
--> 1773
--> 2683
SELECT indexed_reads FROM firecrest_stats;
--> 3
SELECT count(*) FROM doc WHERE body ->> 'kind' = 3 OR json_extract(body, '$.land') IN ('l1', 'l2') PLAN (doc INDEX (ix_kind, ix_land));
--> 1072
SELECT plan_of('SELECT * FROM doc WHERE body ->> ''size'' = ? AND n = 4');
--> PLAN (DOC INDEX (IX_SIZE))

.test they_give_an_order_and_groups
SELECT plan_of('SELECT id, body ->> ''kind'' AS k FROM doc ORDER BY k DESC LIMIT 1');
--> PLAN (DOC ORDER IX_KIND)
SELECT body ->> 'kind', count(*) FROM doc GROUP BY 1 PLAN (doc ORDER ix_kind) ORDER BY 1 LIMIT 2;
--> 0|300
--> 1|300

.test they_serve_views_joins_and_writes
CREATE VIEW kinds AS SELECT id, body ->> 'kind' AS kind FROM doc;
CREATE TABLE wanted(kind INTEGER);
INSERT INTO wanted VALUES (4), (77);
SELECT count(*) FROM doc WHERE body ->> 'kind' IN (SELECT kind FROM wanted) PLAN (doc INDEX (ix_kind));
--> 300
SELECT count(*), count(id) FROM wanted w LEFT JOIN doc ON body ->> 'kind' = w.kind PLAN JOIN (w NATURAL, doc INDEX (ix_kind));
--> 301|300
UPDATE doc SET body = json_set(body, '$.kind', 77) WHERE body ->> 'kind' = 4 PLAN (doc INDEX (ix_kind));
DELETE FROM doc WHERE body ->> 'kind' = 5 AND id > 10 PLAN (doc INDEX (ix_kind));
SELECT body ->> 'kind', count(*) FROM doc WHERE body ->> 'kind' IN (4, 5, 77) GROUP BY 1 ORDER BY 1;
--> 5|1
--> 77|300
SELECT count(*) FROM kinds WHERE kind = 77 PLAN (kinds INDEX (ix_kind));
--> 300

.test a_comparison_keeps_its_affinity_and_collation
SELECT firecrest_exec('CREATE INDEX ix_upper ON doc (upper(name)); CREATE INDEX ix_text ON doc (CAST(name AS TEXT));
  CREATE INDEX ix_digits ON doc (CAST(n AS TEXT))');
CREATE TABLE o(t TEXT, c TEXT COLLATE NOCASE);
INSERT INTO o VALUES ('3', 'name5');
SELECT count(*) FROM o, doc WHERE body ->> 'kind' = o.t;
--> 300
SELECT id FROM o, doc WHERE upper(name) = o.c;
--> 5
SELECT id FROM doc WHERE CAST(name AS TEXT) = 'NAME6';
--> 6
SELECT count(*) FROM doc WHERE CAST(n AS TEXT) = 7 PLAN (doc INDEX (ix_digits));
--> 60

.test a_padded_row_and_a_subtype_come_from_the_expression
SELECT firecrest_exec('CREATE INDEX ix_or_zero ON doc (coalesce(n, 0)); CREATE INDEX ix_tags ON doc (body -> ''tags'')');
SELECT count(*) FROM (SELECT -1 AS k) LEFT JOIN doc ON id = k WHERE coalesce(n, 0) = 0;
--> 1
SELECT json_array(body -> 'tags') FROM doc WHERE body -> 'tags' = '[1]' AND id = 1;
--> [[1]]

.test expressions_that_only_look_alike
SELECT firecrest_exec('CREATE INDEX ix_case ON doc (CASE n WHEN open THEN id END); CREATE INDEX ix_upper_kind ON doc (body ->> ''KIND'')');
SELECT count(*) FROM doc WHERE CASE WHEN n THEN open ELSE id END = 50;
--> 1
SELECT count(*) FROM doc WHERE body ->> 'KIND' IS NULL PLAN (doc INDEX (ix_upper_kind));
--> 3000

.test a_partial_index_serves_where_its_condition_holds
.default_cache
SELECT firecrest_exec('CREATE INDEX ix_open ON doc (name) WHERE open; CREATE INDEX ix_known ON doc (n) WHERE n IS NOT NULL AND (open = 1 OR open = 2)');
SELECT count(*) FROM doc WHERE open PLAN (doc INDEX (ix_open));
--> 30
SELECT plan_of('SELECT name FROM doc WHERE open ORDER BY name LIMIT 1');
--> PLAN (DOC ORDER IX_OPEN)
SELECT count(*) FROM doc WHERE (open = 1 AND n < 5) OR body ->> 'kind' = 1 PLAN (doc INDEX (ix_known, ix_kind));
--> 330
SELECT id FROM doc WHERE name = 'name7';
--> 7
SELECT id FROM doc WHERE name = 'name7' PLAN (doc INDEX (ix_open));  --! firecrest: the plan for DOC cannot be followed

.test a_partial_index_computes_nothing_for_other_rows
CREATE VIRTUAL TABLE raw USING firecrest(j, INDEX ix_valid (j ->> 'a') WHERE json_valid(j));
INSERT INTO raw VALUES ('{"a":1}'), ('{oops'), (NULL);
SELECT j FROM raw WHERE json_valid(j) AND j ->> 'a' = 1 PLAN (raw INDEX (ix_valid));
--> {"a":1}
SELECT firecrest_exec('CREATE INDEX ix_all ON raw (j ->> ''a'')');  --! malformed JSON
INSERT INTO doc(body) VALUES ('{oops');  --! malformed JSON

.test unique_ones
CREATE VIRTUAL TABLE u USING firecrest(mail TEXT, seat INTEGER, gone INTEGER, CHECK (mail <> ''),
  UNIQUE INDEX ux_mail (lower(mail)), UNIQUE INDEX ux_seat (seat) WHERE gone IS NULL);
.plan_sql off
INSERT INTO u VALUES ('Ada', 1, NULL), ('Bob', 1, 1), ('Cy', 1, 1);
INSERT INTO u VALUES ('ADA', 2, NULL);  --! UNIQUE constraint failed: index 'ux_mail'
UPDATE u SET gone = NULL WHERE mail = 'Bob';  --! UNIQUE constraint failed: u.seat
INSERT OR REPLACE INTO u VALUES ('CY', 1, NULL);
SELECT * FROM u ORDER BY mail;
--> Bob|1|1
--> CY|1|NULL
SELECT firecrest_exec('CREATE UNIQUE INDEX ux_first ON u (seat + 0)');  --! UNIQUE constraint failed: index 'ux_first'

.test their_columns_stay_out_of_sight
INSERT INTO doc VALUES (4000, '{}', 'x', 0, 0) RETURNING *;
--> 4000|{}|x|0|0
SELECT firecrest_exec('ALTER TABLE doc ADD COLUMN more; CREATE INDEX ix_again ON doc ((body)->>''kind'', more); DROP INDEX ix_kind; DROP INDEX ix_land');
SELECT * FROM doc WHERE id = 4000;
--> 4000|{}|x|0|0|NULL
.twin off
SELECT count(*) FROM pragma_table_xinfo('doc') WHERE name LIKE 'rdb$(%';
--> 2
.reopen
SELECT count(*) FROM doc WHERE body ->> 'size' = 1 PLAN (doc INDEX (ix_size));
--> 231
SELECT index_name, columns FROM firecrest_indices WHERE NOT is_unique;
--> ix_size|body ->> 'size' DESC, n
--> ix_again|body ->> 'kind', more

.test refusals_change_nothing
.twin off
SELECT firecrest_exec('CREATE INDEX bad ON doc (random())');  --! non-deterministic functions prohibited in indices and generated columns; store the value
SELECT firecrest_exec('CREATE INDEX bad ON doc (n) WHERE n > random()');  --! non-deterministic functions prohibited
SELECT firecrest_exec('CREATE INDEX bad ON doc (date(''now'', n || '' days''))');  --! non-deterministic use of date()
SELECT firecrest_exec('CREATE INDEX bad ON doc ((SELECT 1))');  --! without subqueries or parameters
SELECT firecrest_exec('CREATE INDEX bad ON doc (n + ?)');  --! without subqueries or parameters
SELECT firecrest_exec('CREATE INDEX bad ON doc (lower(nam))');  --! no such column: nam
SELECT firecrest_exec('CREATE INDEX bad ON doc (sum(n))');  --! misuse of aggregate
CREATE VIRTUAL TABLE bad USING firecrest(a, UNIQUE (a + 1));  --! write a UNIQUE INDEX
SELECT count(*), (SELECT count(*) FROM pragma_table_xinfo('doc')) FROM firecrest_indices;
--> 4|11

.test export_and_import_keep_them
.twin off
SELECT firecrest_exec('CREATE UNIQUE INDEX ux_open ON doc (lower(name) COLLATE RTRIM, n) WHERE open');
SELECT firecrest_export('doc');
--> 3000
SELECT sql FROM sqlite_schema WHERE name IN ('ix_size', 'ux_open');
--> CREATE INDEX "ix_size" ON "doc" ((body ->> 'size') DESC, "n")
--> CREATE UNIQUE INDEX "ux_open" ON "doc" ((lower(name)) COLLATE RTRIM, "n") WHERE open
SELECT firecrest_import('doc');
--> 3000
SELECT count(*) FROM doc WHERE open AND lower(name) COLLATE RTRIM > 'name2' AND body ->> 'kind' = 0 PLAN (doc INDEX (ux_open, ix_kind));
--> 19
