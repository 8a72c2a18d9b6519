-- What plain SQL asks of the inner table of a join, and of a range of keys.
.twin on
CREATE VIRTUAL TABLE t USING firecrest(id INTEGER PRIMARY KEY, day TEXT, n, c TEXT COLLATE NOCASE, INDEX by_day (day));
WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n LIMIT 900)
INSERT INTO t SELECT i, date('2020-01-01', i || ' days'), iif(i % 3, i % 50, i % 50 + 0.0),
  iif(i % 2, 'K', 'k') || (i % 40) FROM n;
INSERT INTO t(day, n) VALUES ('2021', 0.5), ('9e1', x'31'), ('30', '1');
CREATE TABLE o(bound INT, word TEXT, any);
INSERT INTO o VALUES ('2020-02-01', 'k1', 1), (NULL, 'K2', 2.0), (7, 'k', 0.5), (8, NULL, x'31');

.test a_bound_from_a_numeric_column_turns_texts_into_numbers
SELECT count(*) FROM t WHERE day < (SELECT bound FROM o WHERE any = 1);  --> 33
SELECT count(*) FROM o CROSS JOIN t WHERE any = 1 AND likely(bound) >= day;
SELECT count(*) FROM o CROSS JOIN t WHERE any = 1 AND day BETWEEN '' AND bound;
CREATE VIEW v AS SELECT count(*) AS n FROM o CROSS JOIN t WHERE any = 1 AND day < bound;
SELECT n FROM v;  --> 33

.test a_computed_bound_reads_only_its_range
.twin off
CREATE TEMP TABLE before AS SELECT index_entries FROM firecrest_stats WHERE table_name = 't';
SELECT count(*) FROM t WHERE day >= '2020-01-10' AND day < date('2020-01-10', '+5 days');  --> 5
SELECT count(*) FROM t WHERE day <= (SELECT min(bound || '') FROM o);  --> 31
SELECT s.index_entries - before.index_entries FROM firecrest_stats s, before WHERE table_name = 't';
--> 36

.test a_hashed_table_finds_equal_values_of_any_kind
WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n LIMIT 100)
INSERT INTO o SELECT i, 'k' || i, i FROM n;
SELECT o.rowid, count(*), sum(id) FROM o CROSS JOIN t ON n = any GROUP BY 1;
SELECT o.rowid, count(*), sum(id) FROM o CROSS JOIN t ON c = word AND n = any GROUP BY 1;
SELECT o.rowid, count(*), sum(id) FROM o CROSS JOIN t ON n IS any GROUP BY 1;

.test a_row_found_by_its_rowid_still_has_to_pass_the_other_terms
SELECT id FROM o CROSS JOIN t ON id = any AND c IN ('k2', 'k3') AND day > '2020';  --> 2

.test a_walk_over_single_keys_goes_on_after_a_write
.meanwhile INSERT INTO t(day) VALUES ('1999')
SELECT day FROM t WHERE day > '2020' ORDER BY day;
.meanwhile INSERT INTO t(day) VALUES ('2999')
SELECT day, id FROM t WHERE day BETWEEN '2020' AND '2023' ORDER BY day DESC;
