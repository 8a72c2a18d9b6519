-- LIKE and GLOB read some malformed UTF-8 as the character that a pattern has.
.twin on
CREATE VIRTUAL TABLE t USING firecrest(id INTEGER PRIMARY KEY, s TEXT);
INSERT INTO t(s) VALUES ('©x'), (CAST(x'a978' AS TEXT)), (CAST(x'e082a978' AS TEXT)), (CAST(x'61a9' AS TEXT)), ('a©'), ('b');

.test in_plain_sql
SELECT count(*) FROM t WHERE s GLOB '©*';  --> 3
SELECT count(*) FROM t WHERE s LIKE 'A©%';  --> 2
.bind 'a©*'
SELECT count(*) FROM t WHERE s GLOB ?;  --> 2

.test in_the_engine
SELECT firecrest_config('block_rows', 0);
.engine on
SELECT count(*) FROM t WHERE s GLOB '©*';  --> 3
SELECT count(*) FROM t WHERE s LIKE 'A©%';  --> 2
