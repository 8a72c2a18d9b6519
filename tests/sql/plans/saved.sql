-- Saved plans, and plan() in a newcomer's hands.
CREATE VIRTUAL TABLE t USING firecrest(id INTEGER PRIMARY KEY, a INTEGER, b INTEGER, INDEX ix_a (a), INDEX ix_b (b));
WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i < 2000) INSERT INTO t SELECT i, i % 4, i % 500 FROM n;

.test a_plan_holds_for_its_shape_on_every_connection
SELECT plan_save('SELECT id FROM t WHERE a = 1 AND b IN (5)', 'plan (t index (ix_a))');
--> PLAN (T INDEX (IX_A))
.connection other
SELECT plan_of('select "ID"  from T /* again */ where a = -3 and b in (?, :x, ''7'', NULL);');
--> PLAN (T INDEX (IX_A))
.plan_sql on
SELECT id FROM t WHERE a = 2 AND b IN (6, 7);
SELECT index_entries FROM firecrest_stats;
--> 500
SELECT plan_of('SELECT a FROM t WHERE a = 1 AND b IN (5)') LIKE '%(IX_B%';
--> 1
SELECT plan_of('SELECT id FROM t WHERE a = 1 AND b IN (5) PLAN (t NATURAL)');
--> PLAN (T NATURAL)
SELECT plan_explain('SELECT id FROM t WHERE a = 1 AND b IN (5)') LIKE 'Select Expression (saved plan) [%';
--> 1
.connection main
SELECT plan_save('SELECT id FROM t WHERE a = ? AND b IN (?, ?)', NULL);
--> NULL
.connection other
SELECT count(*) FROM firecrest_plans;
--> 0
SELECT plan_of('SELECT id FROM t WHERE a = 1 AND b IN (5)') LIKE '%(IX_B%';
--> 1

.test one_argument_captures_and_a_second_call_replaces
SELECT plan_save('UPDATE t SET a = 0 WHERE b = 3');
--> PLAN (T INDEX (IX_B))
SELECT plan_save('UPDATE t SET a = 9 WHERE b = 4', '(t natural)');
SELECT * FROM firecrest_plans;
--> UPDATE t SET a = 9 WHERE b = 4|PLAN (T NATURAL)|current
SELECT firecrest_exec('UPDATE t SET a = 1 WHERE b = 8');
--> 4
SELECT natural_reads FROM firecrest_stats;
--> 2000

.test one_that_has_gone_bad_is_passed_over
SELECT plan_save('SELECT count(*) FROM t WHERE a = 1', 'PLAN (t INDEX (ix_a))');
SELECT firecrest_exec('DROP INDEX ix_a');
SELECT state FROM firecrest_plans;
--> table T has no index IX_A; did you mean IX_B?
.plan_sql on
SELECT count(*) FROM t WHERE a = 1;
--> 500
SELECT plan_explain('SELECT count(*) FROM t WHERE a = 1') LIKE '%saved%';
--> 0
CREATE INDEX ix_a ON t (a);
SELECT state FROM firecrest_plans;
--> current
UPDATE firecrest_saved_plans SET plan = 'DROP TABLE t', statement = 'PRAGMA query_only = 1';
SELECT state FROM firecrest_plans;
--> its statement is no query or write

.test a_rollback_takes_it_back
BEGIN;
SELECT plan_save('SELECT id FROM t WHERE b = 1', '(t natural)');
SELECT plan_of('SELECT id FROM t WHERE b = 1');
--> PLAN (T NATURAL)
ROLLBACK;
SELECT plan_of('SELECT id FROM t WHERE b = 1');
--> PLAN (T INDEX (IX_B))

.test it_holds_on_a_mirror
CREATE TABLE o AS SELECT * FROM t;
CREATE INDEX o_a ON o (a);
CREATE INDEX o_b ON o (b);
SELECT firecrest_mirror('o');
SELECT plan_save('SELECT sum(id) FROM o WHERE a = 1 AND b < 100', '(o index (o_a, o_b))');
.reopen
.plan_sql on
SELECT sum(id) FROM o WHERE a = 3 AND b < 10;
--> 6040
SELECT natural_reads, index_entries > 500 FROM firecrest_stats WHERE table_name = 'o';
--> 0|1

.test refusals_save_nothing
SELECT plan_save('SELECT id FROM t', '(t index (ix_a))');  --! serves no predicate
SELECT plan_save('SELECT id FROM t PLAN (t NATURAL)');  --! give the plan as the second argument
SELECT plan_save('CREATE VIEW v AS SELECT id FROM t', '(t natural)');  --! takes a query or a write
SELECT plan_save('SELECT 1');  --! there is no plan to save
SELECT plan_save('SELECT id FROM t', '');  --! firecrest:
SELECT plan_save('SELECT nothing_here FROM t', '(t natural)');  --! no such column
SELECT count(*) FROM sqlite_schema WHERE name LIKE 'firecrest%';
--> 0

.test plan_of_a_statement_pins_nothing
SELECT plan('SELECT * FROM t WHERE b = 1');
--> PLAN (T INDEX (IX_B))
SELECT plan();
--> NULL

.test a_pin_owns_up
SELECT plan('(t index (ix_a))');
SELECT count(*) FROM t;  --! this connection has pinned PLAN (T INDEX (IX_A)); plan(NULL) unpins it
SELECT plan_explain('SELECT * FROM t WHERE a = 1') LIKE 'Select Expression (pinned by plan()) [%';
--> 1
SELECT firecrest_exec('DROP INDEX ix_a');
SELECT * FROM t WHERE a = 1;  --! plan(NULL) unpins it

.test a_pin_must_suit_the_statement_given_with_it
SELECT plan('(x index (ix_a))', 'SELECT * FROM t x WHERE b = 1');  --! the plan for X cannot be followed
SELECT plan();
--> NULL
SELECT plan('(x index (ix_a))', 'SELECT * FROM t x WHERE a = 1');
--> PLAN (T INDEX (IX_A))
