-- Newer releases let a bound of BETWEEN lend its COLLATE to the expression around it.
.twin on
CREATE VIRTUAL TABLE t USING firecrest(a TEXT, b INTEGER);
INSERT INTO t VALUES ('k', 1), ('K', 2);
SELECT firecrest_config('block_rows', 0);
--> 0
.plan_sql on
SELECT count(*) FROM t
WHERE a = CASE WHEN b BETWEEN 1 COLLATE BINARY AND 2 THEN 'k' ELSE 'k' COLLATE NOCASE END;
SELECT count(*) FROM t WHERE a = 'k' || substr(b BETWEEN 1 AND 2 COLLATE NOCASE, 9);
