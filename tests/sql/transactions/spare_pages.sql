-- A connection takes over the pages that a closed one had read.
.default_cache
CREATE VIRTUAL TABLE t USING firecrest(a INTEGER, b INTEGER, INDEX ix_a (a));
WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i < 9000)
INSERT INTO t SELECT i % 10, 1 FROM n;
.reopen
SELECT sum(b) FROM t WHERE a = 3;  --> 900
SELECT pages_read > 0 FROM firecrest_stats;  --> 1

.test the_next_connection_reads_none
.reopen
SELECT sum(b) FROM t WHERE a = 3;  --> 900
SELECT pages_read FROM firecrest_stats;  --> 0

.test an_open_connection_keeps_its_own
.connection other
SELECT sum(b) FROM t WHERE a = 3;  --> 900
SELECT pages_read > 0 FROM firecrest_stats;  --> 1

.test a_commit_in_between_outdates_them
.connection other
UPDATE t SET b = 2 WHERE rowid = 3;
.connection main
.reopen
SELECT sum(b) FROM t WHERE a = 3;  --> 901

.test an_unfinished_transaction_leaves_no_trace
BEGIN;
UPDATE t SET b = 2;
SAVEPOINT p;
SELECT sum(b) FROM t WHERE a = 3;  --> 1800
.reopen
SELECT sum(b) FROM t WHERE a = 3;  --> 900

.test a_smaller_cache_drops_them
.reopen
SELECT firecrest_config('cache_mib', 0);
SELECT firecrest_config('cache_mib', 64);
SELECT sum(b) FROM t WHERE a = 3;  --> 900
SELECT pages_read > 0 FROM firecrest_stats;  --> 1

.test a_check_reads_the_file
.damaged
UPDATE t_fcpages SET data = zeroblob(128) WHERE id = 2;
.reopen
SELECT firecrest_check() LIKE '%page 2%';  --> 1
