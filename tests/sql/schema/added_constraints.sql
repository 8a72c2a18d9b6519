SELECT firecrest_exec('CREATE TABLE t(a INT, b INT)');

.test a_constraint_is_not_taken_for_a_column
SELECT firecrest_exec('ALTER TABLE t ADD CONSTRAINT ck CHECK (a > 0)');  --! rebuild the table with it
SELECT firecrest_exec('ALTER TABLE t ADD CHECK (a > 0)');  --! cannot add a constraint
SELECT firecrest_exec('ALTER TABLE t ADD COLUMN CONSTRAINT ck CHECK (a > 0)');  --! cannot add a constraint
SELECT firecrest_exec('ALTER TABLE t ADD CONSTRAINT u UNIQUE (a)');  --! write CREATE UNIQUE INDEX
SELECT firecrest_exec('ALTER TABLE t ADD PRIMARY KEY (a)');  --! write CREATE UNIQUE INDEX
SELECT firecrest_exec('ALTER TABLE t ADD INDEX ix (a)');  --! write CREATE INDEX
SELECT firecrest_exec('ALTER TABLE t ADD FOREIGN KEY (a) REFERENCES t (b)');  --! no foreign keys
SELECT firecrest_exec('ALTER TABLE t ADD NOT NULL');  --! a keyword must be quoted
SELECT firecrest_exec('ALTER TABLE t ADD DEFAULT');  --! a keyword must be quoted
SELECT firecrest_exec('ALTER TABLE t ADD "constraint" INT');
SELECT group_concat(name) FROM pragma_table_info('t');  --> a,b,constraint
