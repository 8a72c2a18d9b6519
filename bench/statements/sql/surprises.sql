-- The kinds of statement that surprises_bench fills in, over the tables of
-- surprises_schema.sql. Each has one right answer.
--
--   $T        big or middling, called t
--   $A $B $C  three of its columns
--   $F $N $J  one with few values, one of numbers, and one to join on
--   $1 $2     two values of $A, the lesser first: literals or parameters
--   $P $Q $R  conditions on $A, $B and $C
--   $D $L     ASC or DESC, and a LIMIT

-- name: filter
SELECT count(*), max($B) FROM $T WHERE $P;
SELECT count(*), sum($N) FROM $T WHERE $P AND $Q;
SELECT count(*), sum($N) FROM $T WHERE $P AND $Q AND $R;
SELECT * FROM $T WHERE $A = $1 AND $Q;

-- name: or
SELECT count(*), sum($N) FROM $T WHERE $P OR $Q;
SELECT count(*), sum($N) FROM $T WHERE ($P OR $Q) AND $R;

-- name: range
SELECT sum(length($B)) FROM $T WHERE $A >= $1 AND $A < $2;
SELECT count(*) FROM $T WHERE $A >= $1 AND $A < $2 AND $A LIKE '%15';

-- name: rows
SELECT id, $B, $C FROM $T WHERE $P;
SELECT * FROM $T WHERE $A BETWEEN $1 AND $2;

-- name: expression
SELECT count(*) FROM $T WHERE $N % 7 = 1 AND $P;
SELECT sum($N) FROM $T WHERE $A < $B;
SELECT count(*) FROM $T WHERE length($A) = 3 OR $Q;

-- name: first_rows
SELECT count(*) FROM (SELECT $B FROM $T WHERE $P LIMIT $L);
SELECT EXISTS (SELECT 1 FROM $T WHERE $P AND $Q);

-- name: top
SELECT * FROM $T ORDER BY $A $D, id $D LIMIT $L;
SELECT id, $B FROM $T WHERE $P ORDER BY $B $D, id $D LIMIT $L;
SELECT id FROM $T WHERE $P AND $Q ORDER BY id $D LIMIT $L;
SELECT id, $C FROM $T ORDER BY $A, id LIMIT $L OFFSET 2000;

-- name: top_by_two
SELECT id FROM $T ORDER BY $A $D, z LIMIT $L;

-- name: sort
SELECT $B, id FROM $T WHERE $P ORDER BY $B, id;

-- name: nulls_last
SELECT $A FROM $T ORDER BY $A NULLS LAST LIMIT $L;

-- name: row_value_page
SELECT id FROM $T WHERE (g, z) > (4, 7000) ORDER BY g, z LIMIT $L;
SELECT id FROM $T WHERE ($A, id) > ($1, 3000) ORDER BY $A, id LIMIT $L;

-- name: bare_count
SELECT count(*) FROM $T;

-- name: min
SELECT min($A) FROM $T;
SELECT min($B) FROM $T WHERE $P;

-- name: max
SELECT max($A) FROM $T;
SELECT max($B) FROM $T WHERE $P;

-- name: distinct
SELECT DISTINCT $F FROM $T;
SELECT DISTINCT $F FROM $T WHERE $P;
SELECT DISTINCT $A FROM $T ORDER BY $A LIMIT $L;

-- name: count_distinct
SELECT count(DISTINCT $A) FROM $T;

-- name: group
SELECT $F, count(*), sum($N) FROM $T GROUP BY $F;
SELECT $F, max($B) FROM $T WHERE $P GROUP BY $F;
SELECT $A, count(*) FROM $T GROUP BY $A ORDER BY 2 DESC, 1 LIMIT $L;
SELECT $A, count(*) FROM $T GROUP BY $A ORDER BY 1 LIMIT $L;

-- name: join
SELECT count(*), sum(t.$N) FROM $T JOIN middling m ON m.$J = t.$J WHERE $P;
SELECT count(*), sum(t.$N) FROM $T JOIN small o ON o.$J = t.$J;
SELECT t.id, o.s FROM $T JOIN small o ON o.id = t.g WHERE $P AND o.flag = 1;
SELECT count(*), max(m.s) FROM $T JOIN middling m ON m.id = t.k
JOIN small o ON o.id = t.g WHERE $P;

-- name: join_top
SELECT t.id, m.s FROM $T JOIN middling m ON m.id = t.k
ORDER BY t.$A $D, t.id $D LIMIT $L;

-- name: outer_join
SELECT count(*), count(m.s) FROM $T LEFT JOIN middling m ON m.$J = t.$J WHERE $P;

-- name: outer_made_inner
SELECT count(*) FROM $T LEFT JOIN middling m ON m.id = t.k WHERE m.z = 7919 % 7500;
SELECT count(*) FROM small o LEFT JOIN $T ON 1 = 1 WHERE t.$J = o.$J;

-- name: exists
SELECT count(*) FROM middling m WHERE EXISTS (SELECT 1 FROM $T WHERE t.k = m.id);
SELECT count(*) FROM $T WHERE $P
AND NOT EXISTS (SELECT 1 FROM middling m WHERE m.z = t.w);

-- name: subquery
SELECT count(*) FROM $T WHERE $J IN (SELECT $J FROM middling WHERE g = 3 AND flag = 1);
SELECT o.id, (SELECT max(t.$N) FROM $T WHERE t.k = o.id) FROM small o;

-- name: compound
SELECT id FROM $T WHERE $A = $1 UNION SELECT id FROM $T WHERE $Q;
