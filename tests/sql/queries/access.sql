-- Each access path, shown by what it reads. Reopening sets the counters to zero.
CREATE VIRTUAL TABLE t USING firecrest(id INTEGER PRIMARY KEY, a INTEGER, b INTEGER, c TEXT, d,
  INDEX ix_a (a), INDEX ix_b (b DESC), UNIQUE INDEX ux_c (c), INDEX ix_ba (b, a));
INSERT INTO t WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n)
  SELECT i, i % 50, nullif(i % 40, 0), 'k' || (10000 + i), i FROM n LIMIT 4000;
CREATE VIEW reads AS SELECT natural_reads, indexed_reads, index_entries FROM firecrest_stats;
.reopen

.test natural
SELECT count(d) FROM t('NATURAL') WHERE a = 1;  --> 80
SELECT * FROM reads;                            --> 4000|0|0

.test by_rowid
SELECT d FROM t WHERE id = 7;                          --> 7
SELECT sum(d) FROM t WHERE id > 9.5 AND id <= 12;      --> 33
SELECT * FROM reads;                                   --> 0|4|0

.test unique_scan
SELECT d FROM t WHERE c = 'k10123';  --> 123
SELECT * FROM reads;                 --> 0|1|1

.test a_range_skips_nulls
SELECT count(d) FROM t('INDEX (ix_b)') WHERE b < 3;  --> 200
SELECT * FROM reads;                                 --> 0|200|200
SELECT count(d) FROM t('INDEX (ix_b)') WHERE b IS NULL;  --> 100
SELECT * FROM reads;                                     --> 0|300|300

.test a_compound_key
SELECT count(d) FROM t('INDEX (ix_ba)') WHERE b = 1 AND a > 10;  --> 80
SELECT * FROM reads;                                             --> 0|80|80

.test prefixes
SELECT count(d) FROM t('INDEX (ux_c)') WHERE c LIKE 'K1002%';  --> 10
SELECT count(d) FROM t('INDEX (ux_c)') WHERE c GLOB 'k1002*';  --> 10
SELECT * FROM reads;                                           --> 0|20|20

.test bitmap_and
SELECT count(d) FROM t('INDEX (ix_a, ix_b)') WHERE a IN (1, 2) AND b = 1;  --> 20
SELECT * FROM reads;                                                       --> 0|20|260

.test index_only
SELECT sum(a) FROM t('INDEX (ix_a)') WHERE a < 3;  --> 240
SELECT * FROM reads;                               --> 0|0|240

.test navigation
SELECT d FROM t ORDER BY a DESC, id DESC LIMIT 1;  --> 3999
SELECT max(b) FROM t;                              --> 39
SELECT * FROM reads;                               --> 0|1|2

.test navigation_with_a_screen
SELECT d FROM t('ORDER ux_c INDEX (ix_a)') WHERE a = 7 ORDER BY c LIMIT 1;  --> 7
SELECT * FROM reads;                                                        --> 0|1|87

.test a_pin_holds_until_it_is_lifted
SELECT plan('plan(t natural)');  --> PLAN (T NATURAL)
SELECT plan();                   --> PLAN (T NATURAL)
SELECT d FROM t WHERE id = 7;    --> 7
SELECT * FROM reads;             --> 4000|0|0
SELECT d FROM t('INDEX (pk_t)') WHERE id = 7;  --> 7
SELECT plan(NULL);               --> NULL
SELECT d FROM t WHERE id = 7;    --> 7
SELECT * FROM reads;             --> 4000|2|0

.test a_bad_pin_is_refused
SELECT plan('PLAN (t INDEX (ix_aa))');  --! there is no index IX_AA
SELECT plan('PLAN (t INDEX ix_a)');     --! line 1, column 15
SELECT plan('PLAN (u NATURAL)');        --! there is no table u
SELECT plan('PLAN (t NATURAL)') FROM t; --! cannot steer the query it is called in
SELECT plan();                          --> NULL
SELECT plan('PLAN (t INDEX (ix_a))');
SELECT * FROM t WHERE b = 1;            --! index IX_A cannot be used

.test settings
SELECT firecrest_config('work_mib', 3), firecrest_config('WORK_MIB');  --> 3|3
SELECT firecrest_config('work_mib', -1);  --! takes a whole number
SELECT firecrest_config('cache_mb');      --! did you mean cache_mib

.test hint_on_a_unique_key_without_operands
SELECT count(*) FROM t('NATURAL WHERE ROWID IS NULL') WHERE +rowid IS NULL;  --> 0
