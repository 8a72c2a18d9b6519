.twin on
CREATE VIRTUAL TABLE t USING firecrest(a, INDEX ix_a (a));
INSERT INTO t VALUES (9007199254740992), (9007199254740993), (9007199254740994.0), (0), (-0.0),
  (2), (2.5), (3), (9223372036854775807), (9223372036854775808.0), (-9223372036854775808),
  (-1e19), (1e999), (-1e999), (5e-324), ('abc'), (x'00');

.test integers_and_reals_compare_exactly
SELECT a FROM t('INDEX (ix_a)') WHERE a = 9007199254740992.0;  --> 9007199254740992
SELECT a FROM t('NATURAL') WHERE a = 9007199254740992.0;  --> 9007199254740992
SELECT rowid FROM t('INDEX (ix_a)') WHERE a > 9007199254740992.0;
SELECT rowid FROM t('INDEX (ix_a)') WHERE a > 9223372036854775807;
SELECT rowid FROM t('NATURAL') WHERE a < 9223372036854775808.0;
SELECT count(*) FROM t('INDEX (ix_a)') WHERE a = 0.0;  --> 2
SELECT count(*) FROM t('INDEX (ix_a)') WHERE a < 'abc';  --> 15

.test an_index_keeps_order_and_type
SELECT a FROM t('ORDER ix_a') ORDER BY a, rowid;
SELECT a FROM t('ORDER ix_a') ORDER BY a DESC, rowid DESC;

.test bounds_on_integers_are_not_truncated
CREATE VIRTUAL TABLE n USING firecrest(a INTEGER);
INSERT INTO n VALUES (-3), (-2), (2), (3);
SELECT count(*) FROM n WHERE rowid < 2.5;  --> 2
SELECT count(*) FROM n WHERE rowid >= 2.5;  --> 2
SELECT count(*) FROM n WHERE rowid = 2.5;  --> 0
SELECT count(*) FROM n WHERE rowid < 'abc' AND rowid > -1e300;  --> 4
SELECT count(*) FROM n WHERE a > -2.5 AND a <= 2.5;  --> 2
SELECT count(*) FROM n WHERE a > 9223372036854775807 OR a < -9223372036854775808;  --> 0
