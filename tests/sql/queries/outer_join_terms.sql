-- A term of an ON clause never filters the table on the left of an outer join, although some
-- releases of SQLite offer it to that table.
.twin on
CREATE VIRTUAL TABLE t USING firecrest(b INTEGER, c TEXT, INDEX ix_b (b), INDEX ix_c (c));
INSERT INTO t VALUES (NULL, 'k5'), (9, 'K4'), (6, '14'), (3, NULL);
SELECT y.rowid, x.rowid FROM t y LEFT JOIN t x ON x.c = y.c AND y.c LIKE 'k5%';
SELECT y.rowid, x.rowid FROM t('NATURAL') y LEFT JOIN t x ON y.c LIKE 'k5%';
SELECT y.rowid, x.rowid FROM t y LEFT JOIN t x ON x.c = y.c AND y.c GLOB 'k*';
SELECT y.rowid, x.rowid FROM t('NATURAL') y LEFT JOIN t x ON y.c GLOB 'k*';
SELECT y.rowid, x.rowid FROM t y LEFT JOIN t x ON x.c = y.c AND y.c GLOB '1*';
SELECT y.rowid, x.rowid FROM t('NATURAL') y LEFT JOIN t x ON y.c GLOB '1*';
SELECT y.rowid, x.rowid FROM t y LEFT JOIN t x ON x.c = y.c AND y.c IS NOT NULL;
SELECT y.rowid, x.rowid FROM t('NATURAL') y LEFT JOIN t x ON y.c IS NOT NULL;
SELECT y.rowid, x.rowid FROM t y LEFT JOIN t x ON x.c = y.c AND y.c <> 'k5';
SELECT y.rowid, x.rowid FROM t('NATURAL') y LEFT JOIN t x ON y.c <> 'k5';
SELECT y.rowid, x.rowid FROM t y LEFT JOIN t x ON x.c = y.c AND y.b <> 9;
SELECT y.rowid, x.rowid FROM t('NATURAL') y LEFT JOIN t x ON y.b <> 9;
SELECT y.rowid, x.rowid FROM t y LEFT JOIN t x ON x.c = y.c AND y.b IS NOT 9;
SELECT y.rowid, x.rowid FROM t('NATURAL') y LEFT JOIN t x ON y.b IS NOT 9;
