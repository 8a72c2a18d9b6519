-- Statements on the flights that Firecrest has no reason to rewrite.

-- `original` is an ordinary table on both sides.
-- name: ordinary_table
SELECT origin, count(*), avg(delay) FROM original WHERE distance > 500 GROUP BY origin;

-- name: lookup
SELECT delay, distance FROM t WHERE id = 1234567;
