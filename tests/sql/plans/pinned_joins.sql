-- JOIN, HASH and MERGE in a pin, shown by what each table reads.
SELECT firecrest_exec('
  CREATE TABLE a (k INTEGER, v TEXT);
  CREATE TABLE b (k INTEGER, v TEXT);
  CREATE TABLE c (k INTEGER, v TEXT);
  CREATE INDEX ix_a ON a (k);
  CREATE INDEX ix_b ON b (k)');
WITH RECURSIVE n(i) AS (VALUES (1) UNION ALL SELECT i + 1 FROM n WHERE i < 50)
INSERT INTO a SELECT 51 - i, i FROM n;
INSERT INTO b SELECT k % 10, v FROM a WHERE k <= 20;
INSERT INTO c VALUES (1, 'x'), (2, 'y'), (NULL, 'z');
.reopen
CREATE TEMP VIEW scans AS SELECT table_name, natural_reads FROM firecrest_stats ORDER BY 1;

.test join_fixes_the_order
SELECT plan('join (a natural, c natural, b index (ix_b))');
SELECT count(b.v) FROM b, c, a WHERE a.k = b.k AND c.k + 0 = a.k + 0;
--> 4
SELECT * FROM scans;
--> a|50
--> b|0
--> c|150

.test hash_reads_each_table_once
SELECT plan('hash (c natural, a natural, b natural)');
SELECT count(b.v) FROM a, b, c WHERE a.k = b.k AND c.k = a.k;
--> 4
SELECT * FROM scans;
--> a|50
--> b|20
--> c|3
SELECT plan_of('SELECT * FROM a, b, c WHERE a.k = b.k AND c.k = a.k');
--> PLAN HASH (C NATURAL, A NATURAL, B NATURAL)

.test merge_reads_each_table_once_and_comes_in_key_order
SELECT plan('merge (sort (a natural), sort (b natural))');
SELECT group_concat(a.k, '') FROM b JOIN a ON a.k = b.k;
--> 112233445566778899
SELECT * FROM scans WHERE table_name < 'c';
--> a|50
--> b|20
SELECT plan_of('SELECT * FROM b JOIN a ON a.k = b.k');
--> PLAN MERGE (SORT (A NATURAL), SORT (B NATURAL))

.test hash_on_an_outer_join
SELECT plan('hash (c natural, b natural)');
SELECT count(*), count(b.v) FROM c LEFT JOIN b ON b.k = c.k;
--> 5|4

.test hash_needs_an_equality
SELECT plan('hash (a natural, b natural)');
SELECT count(*) FROM a JOIN b ON a.k < b.k;  --! needs an equality

.test a_plan_clause_wins_over_a_pin
SELECT plan('(a index (ix_a))');
DELETE FROM a PLAN (a NATURAL) ORDER BY v ROWS 2;
SELECT changes();
--> 2
