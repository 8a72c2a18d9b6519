-- Every format of plan_explain. Ordinary tables have no estimates, so they show whole texts.
SELECT firecrest_exec('
  CREATE TABLE t (id INTEGER PRIMARY KEY, a INTEGER, b INTEGER, c TEXT);
  CREATE INDEX ix_ab ON t (a, b);
  CREATE INDEX ix_c ON t (c)');
WITH RECURSIVE n(i) AS (VALUES (1) UNION ALL SELECT i + 1 FROM n WHERE i < 100)
INSERT INTO t SELECT i, i % 10, i % 7, 'c' || i FROM n;
CREATE TABLE o (x, y);
CREATE TABLE "a""\b" (z);
CREATE TEMP TABLE explained (text);
-- The lines of the text, without their figures.
CREATE TEMP VIEW lines AS
WITH RECURSIVE split(line, rest) AS (
  SELECT NULL, text || char(10) FROM explained UNION ALL
  SELECT substr(rest, 1, instr(rest, char(10)) - 1), substr(rest, instr(rest, char(10)) + 1)
  FROM split WHERE rest <> '')
SELECT substr(line, 1, instr(line || ' [', ' [') - 1) AS title, line FROM split
WHERE line NOT LIKE 'Run by SQLite: %';

.test tree_of_an_access_path
INSERT INTO explained SELECT plan_explain('SELECT * FROM t x WHERE a = 1 AND b > 2 OR c = ''c5''
  plan (x order pk_t index (ix_ab, ix_c)) ORDER BY id DESC');
SELECT title FROM lines;
--> Select Expression
-->     -> Filter
-->         -> Table "T" as "X" Access By ID
-->             -> Index "PK_T" Full Scan (backward)
-->                 -> Bitmap Or
-->                     -> Bitmap
-->                         -> Index "IX_AB" Range Scan (lower bound: 2/2, upper bound: 1/2)
-->                     -> Bitmap
-->                         -> Index "IX_C" Range Scan (full match)
SELECT count(*) FROM lines WHERE line NOT GLOB '* [[]cardinality=[0-9]*, cost=[0-9]*]';
--> 0

.test tree_of_clauses
SELECT plan_explain('SELECT FIRST 1 SKIP 1 p.x, (SELECT y FROM o plan (o natural))
  FROM o p LEFT JOIN o q ON q.x = p.y GROUP BY 1 HAVING count(*) > 1
  plan merge (p natural, q natural) ORDER BY count(*) WITH LOCK');
--> Select Expression
-->     -> Singularity Check
-->         -> Table "O" Full Scan
--> Select Expression
-->     -> Write Lock
-->         -> First N Records
-->             -> Skip N Records
-->                 -> Sort
-->                     -> Filter
-->                         -> Aggregate
-->                             -> Sort
-->                                 -> Merge Join (outer)
-->                                     -> Sort
-->                                         -> Table "O" as "P" Full Scan
-->                                     -> Sort
-->                                         -> Table "O" as "Q" Full Scan
--> Run by SQLite: "o" has no mirror; firecrest_advise() tells whether one would help
SELECT plan_explain('SELECT x FROM o UNION SELECT p.x FROM o p, o q WHERE p.x = q.x AND q.y
  plan hash (p natural, q natural)');
--> Select Expression
-->     -> Unique Sort
-->         -> Union
-->             -> Table "O" Full Scan
-->             -> Filter
-->                 -> Hash Join (inner)
-->                     -> Table "O" as "P" Full Scan
-->                     -> Record Buffer
-->                         -> Filter
-->                             -> Table "O" as "Q" Full Scan
--> Run by SQLite: "o" has no mirror; firecrest_advise() tells whether one would help

.test analyze
INSERT INTO explained SELECT plan_explain('SELECT q.c FROM t p JOIN t q ON q.a = p.id WHERE p.id <= 3
  plan join (p natural, q index (ix_ab))', 'analyze');
SELECT trim(title), substr(line, instr(line, '[rows='), instr(line, ', pages') - instr(line, '[rows='))
FROM lines WHERE line GLOB '*pages=[1-9]*, time=[0-9]* ms]';
--> Select Expression|[rows=30
--> -> Filter|[rows=3, runs=1
--> -> Table "T" as "Q" Access By ID|[rows=30, runs=3
SELECT plan_explain('DELETE FROM t', 'analyze');  --! takes only a SELECT
SELECT count(*) FROM t;
--> 100

.test json
SELECT plan_explain('SELECT * FROM "a""\b" WHERE z = 1', 'json');
--> [{"operation":"Select Expression","why_sqlite":"\"a\"\"\\b\" has no mirror; firecrest_advise() tells whether one would help","inputs":[{"operation":"Filter","condition":"\"a\"\"\\b\".Z = 1","inputs":[{"operation":"Full Scan","table":"a\"\\b","inputs":[]}]}]}]
SELECT json_extract(value, '$.index'), json_extract(value, '$.cardinality'), json_extract(value, '$.cost') > 0
FROM json_tree(plan_explain('SELECT * FROM t WHERE id = 5', 'JSON'))
WHERE type = 'object' AND json_extract(value, '$.operation') = 'Unique Scan';
--> PK_T|1|1

.test dot
SELECT plan_explain('SELECT * FROM "a""\b"', 'dot');
--> digraph plan {
-->   graph [ordering=out, ranksep=0.3];
-->   node [shape=box, style="filled,rounded", fontname=Helvetica, fontsize=11];
-->   edge [dir=back];
-->   n0 [label="Select Expression\nRun by SQLite: \"a\"\"\\b\" has no mirror;\nfirecrest_advise() tells whether one\nwould help", fillcolor="#f4f4f4"];
-->   n1 [label="Table \"a\"\"\\b\" Full Scan", fillcolor="#d8e8f8"];
-->   n0 -> n1;
--> }

.test rel_of_a_query
SELECT plan_explain('SELECT a, sum(y) AS s FROM t LEFT JOIN o ON x = id
  WHERE NOT EXISTS (SELECT z FROM "a""\b" WHERE z = c) GROUP BY 1 ORDER BY s DESC LIMIT 3', 'rel');
--> top N (
--> | project (
--> | | group by (
--> | | | left outer join (
--> | | | | antijoin (
--> | | | | | table("main"."t") [ "t"."a", "t"."id", "t"."c" ],
--> | | | | | project (
--> | | | | | | select (
--> | | | | | | | table("main"."a""\b") [ "a""\b"."z" ]
--> | | | | | | ) [ "a""\b"."z" = "t"."c" ]
--> | | | | | ) [ "a""\b"."z" ]
--> | | | | ) [  ],
--> | | | | table("main"."o") [ "o"."y", "o"."x" ]
--> | | | ) [ "o"."x" = "t"."id" ]
--> | | ) [ "t"."a" ] [ "t"."a", "sys"."sum"("o"."y") ]
--> | ) [ "t"."a", "sys"."sum"("o"."y") as "s" ] [ "s" DESC ]
--> ) [ int "3" ]

.test rel_of_a_write
SELECT plan_explain('UPDATE t SET c = (SELECT ''x'' EXCEPT SELECT 1.5)', 'rel');
--> REF %1
--> distinct except (
--> | project (
--> | | values
--> | ) [ varchar "x" ],
--> | project (
--> | | values
--> | ) [ double "1.5" ]
--> ) [ "'x'" ]
--> update (
--> | table("main"."t"),
--> | project (
--> | | table("main"."t") [  ]
--> | ) [ "t"."%TID%", (%1) as "c" ]
--> )

.test unknown_format
SELECT plan_explain('SELECT 1', 'analyse');  --! did you mean analyze?
