.twin on
CREATE VIRTUAL TABLE t USING firecrest(a INTEGER, b TEXT, INDEX ix_a (a), INDEX ix_b (b));
INSERT INTO t VALUES (1, 'one'), (2, 'two'), (2, 'deux');

.test create_and_drop
SELECT firecrest_exec('CREATE INDEX ix_ab ON t(a DESC, b)');
SELECT b FROM t('ORDER ix_ab') ORDER BY a DESC, b;
SELECT firecrest_exec('DROP INDEX ix_ab');
SELECT b FROM t('ORDER ix_ab');  --! firecrest:
SELECT firecrest_exec('DROP INDEX IF EXISTS ix_ab; CREATE INDEX IF NOT EXISTS ix_a ON t(b)');
SELECT firecrest_exec('DROP INDEX ix_ab');  --! ix_ab
SELECT firecrest_exec('CREATE INDEX IX_A ON t(b)');  --! already exists
SELECT firecrest_exec('CREATE INDEX ix_c ON t(c)');  --! firecrest:

.test names_are_unique_in_a_schema
CREATE VIRTUAL TABLE u USING firecrest(x, INDEX ix_a (x));  --! firecrest:

.test a_unique_index_needs_unique_rows
SELECT firecrest_exec('CREATE UNIQUE INDEX ux ON t(a)');  --! UNIQUE constraint failed: t.a
SELECT count(*) FROM firecrest_indices WHERE index_name = 'ux';  --> 0

.test a_script_is_atomic
.twin off
SELECT firecrest_exec('DROP INDEX ix_a; DELETE FROM t; CREATE INDEX ix_c ON t(c)');  --! firecrest:
SELECT count(*) FROM t('INDEX (ix_a)') WHERE a = 2;  --> 2

.test index_changes_are_rolled_back
BEGIN;
INSERT INTO t VALUES (3, 'three');
SAVEPOINT p;
SELECT firecrest_exec('DROP INDEX ix_a; CREATE UNIQUE INDEX ux ON t(b)');
INSERT INTO t VALUES (4, 'four');
ROLLBACK TO p;
INSERT INTO t VALUES (5, 'one');
COMMIT;
SELECT sum(a) FROM t('INDEX (ix_a)') WHERE a > 2;  --> 8

.test an_inactive_index_catches_up
SELECT firecrest_exec('ALTER INDEX ix_a INACTIVE');
INSERT INTO t VALUES (2, 'zwei');
DELETE FROM t WHERE b = 'two';
SELECT b FROM t('INDEX (ix_a)') WHERE a = 2;  --! firecrest:
SELECT b FROM t WHERE a = 2;
.reopen
SELECT is_active FROM firecrest_indices WHERE index_name = 'ix_a';  --> 0
SELECT firecrest_exec('ALTER INDEX ix_a ACTIVE');
SELECT b FROM t('INDEX (ix_a)') WHERE a = 2;

.test indices_outlast_a_rename_and_an_added_column
SELECT firecrest_exec('CREATE INDEX ix_ab ON t(a, b); DROP INDEX ix_a');
ALTER TABLE t RENAME TO u;
SELECT firecrest_exec('ALTER TABLE u ADD COLUMN c');
.reopen
SELECT table_name, index_name FROM firecrest_indices ORDER BY 2;
--> u|ix_ab
--> u|ix_b
