-- Firebird's spellings.
CREATE VIRTUAL TABLE t USING firecrest(n INTEGER, s TEXT COLLATE NOCASE, INDEX ix_s (s));
INSERT INTO t VALUES (1, 'ab'), (2, 'Abc'), (3, 'a%'), (4, 'b'), (5, NULL);
.plan_sql on

.test limits
SELECT FIRST 1 SKIP (1 + 1) n FROM t ORDER BY n;
--> 3
SELECT SKIP 4 n FROM t ORDER BY n;
--> 5
SELECT n FROM t ORDER BY n DESCENDING ROWS 1;
--> 5
SELECT n FROM t ORDER BY n ROWS 2 TO 3;
--> 2
--> 3
SELECT n FROM t ROWS 3 TO 1;
--> (no rows)
SELECT n FROM t ORDER BY n OFFSET 1 ROW FETCH FIRST ROW ONLY;
--> 2

.test limits_of_union_arms
SELECT FIRST 1 n FROM t UNION DISTINCT SELECT FIRST 1 SKIP 3 n FROM t ORDER BY 1;
--> 1
--> 4
(SELECT n FROM t ORDER BY n DESC ROWS 1) UNION ALL (SELECT n FROM t PLAN (t ORDER ix_s) ORDER BY s DESC ROWS 1);
--> 5
--> 4

.test starting_with_is_literal_and_minds_case
SELECT n FROM t WHERE s STARTING WITH 'ab' PLAN (t INDEX (ix_s));
--> 1
SELECT n FROM t WHERE s STARTING 'a%';
--> 3
SELECT group_concat(n) FROM t WHERE s NOT STARTING WITH 'a';
--> 2,4

.test all_and_any
SELECT 0 < ALL (SELECT n FROM t), 1 < ALL (SELECT n FROM t), 9 < ALL (SELECT n FROM t WHERE 0);
--> 1|0|1
SELECT 'z' > ALL (SELECT s FROM t), 'z' > ANY (SELECT s FROM t), '' > SOME (SELECT s FROM t);
--> NULL|1|NULL
SELECT 2 = ANY (SELECT n FROM t), 2 <> ALL (SELECT n FROM t), 2 = ALL (VALUES (2), (2)), NULL <> ANY (SELECT n FROM t WHERE 0);
--> 1|0|1|0
SELECT n % 2 FROM t GROUP BY 1 HAVING count(*) >= ALL (SELECT count(*) FROM t GROUP BY n % 2);
--> 1
SELECT max(n) > ALL (VALUES (1), (NULL)), max(n) > ALL (VALUES (7), (NULL)), max(n) = ALL (SELECT 1 WHERE 0) FROM t;
--> NULL|0|1

.test db_key
SELECT n FROM t x WHERE x.RDB$DB_KEY = 2 PLAN (x INDEX ());
--> 2

.test with_lock
BEGIN;
SELECT n FROM t WHERE n = 9 FOR UPDATE WITH LOCK;
--> (no rows)
.connection other
BEGIN IMMEDIATE;  --! locked
.connection main
COMMIT;
