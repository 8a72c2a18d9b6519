-- ALTER TABLE .. ADD and DROP CONSTRAINT.
CREATE VIRTUAL TABLE t USING firecrest(a INTEGER, b TEXT);
INSERT INTO t VALUES (7, 'x'), (5, 'x');

.test a_check_is_tested_on_all_rows_and_then_holds
SELECT firecrest_exec('ALTER TABLE t ADD CONSTRAINT big CHECK (a > 6)');  --! CHECK constraint failed: big
INSERT INTO t VALUES (1, 'y');
SELECT firecrest_exec('ALTER TABLE t ADD CONSTRAINT positive CHECK (a > 0)');
INSERT INTO t VALUES (0, 'z');  --! CHECK constraint failed: positive
SELECT firecrest_exec('ALTER TABLE t DROP CONSTRAINT POSITIVE');
INSERT INTO t VALUES (0, 'z');
SELECT group_concat(name) FROM pragma_table_info('t');
--> a,b

.test a_key_gets_an_index
SELECT firecrest_exec('ALTER TABLE t ADD UNIQUE (b)');  --! UNIQUE constraint failed: t.b
SELECT firecrest_exec('ALTER TABLE t ADD CONSTRAINT t_key PRIMARY KEY (a) USING DESCENDING INDEX by_a; ALTER TABLE t ADD UNIQUE (b, a)');
.reopen
SELECT index_name, columns FROM firecrest_indices;
--> by_a|a DESC
--> uq_t_b_a|b, a
INSERT INTO t VALUES (5, 'y');  --! UNIQUE constraint failed: t.a
SELECT rowid FROM t WHERE a = 5 PLAN (t INDEX (by_a));
--> 2
SELECT firecrest_exec('DROP INDEX by_a');  --! write ALTER TABLE .. DROP CONSTRAINT
SELECT firecrest_exec('ALTER TABLE t DROP CONSTRAINT t_key');
INSERT INTO t VALUES (5, 'y');

.test an_export_has_them_and_the_same_rowids
SELECT firecrest_exec('ALTER TABLE t ADD PRIMARY KEY (a); ALTER TABLE t ADD CONSTRAINT short CHECK (length(b) < 2)');
SELECT firecrest_export('t');
INSERT INTO t VALUES (5, 'y');  --! UNIQUE constraint failed: t.a
INSERT INTO t VALUES (6, 'yy');  --! CHECK constraint failed: short
SELECT rowid FROM t WHERE a = 7;
--> 1

.test refusals_change_nothing
SELECT firecrest_exec('ALTER TABLE t ADD CONSTRAINT k PRIMARY KEY (a); CREATE TABLE u (id INTEGER PRIMARY KEY)');
SELECT firecrest_exec('ALTER TABLE t ADD PRIMARY KEY (b, a)');  --! more than one primary key
SELECT firecrest_exec('ALTER TABLE t ADD CONSTRAINT k CHECK (a > 0)');  --! constraint k already exists
SELECT firecrest_exec('ALTER TABLE u ADD CONSTRAINT k UNIQUE (id)');  --! index k already exists
SELECT firecrest_exec('ALTER TABLE t ADD CONSTRAINT fk FOREIGN KEY (a) REFERENCES u');  --! index the column instead
SELECT firecrest_exec('ALTER TABLE t ADD INDEX ix (a)');  --! write CREATE INDEX
SELECT firecrest_exec('ALTER TABLE t ADD CONSTRAINT c');  --! expected PRIMARY KEY, UNIQUE or CHECK
SELECT firecrest_exec('ALTER TABLE t ADD CHECK (z > 0)');  --! no such column: z
SELECT firecrest_exec('ALTER TABLE t DROP CONSTRAINT kk');  --! no such constraint: kk; did you mean k?
SELECT firecrest_exec('ALTER TABLE u DROP CONSTRAINT pk_u');  --! is the rowid and cannot be dropped
SELECT group_concat(index_name) FROM firecrest_indices;
--> k,pk_u
