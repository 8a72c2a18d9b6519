SELECT firecrest_exec('CREATE TABLE t(a INT); CREATE TABLE u(a INT); CREATE TABLE w(a INT)');

.test what_sqlite_rejects_has_no_plan
SELECT plan_of('selec * from t');  --! near "selec": syntax error
SELECT plan_explain('selec * from t');  --! near "selec": syntax error
SELECT plan_explain('EXPLAIN selec 1', 'json');  --! syntax error
SELECT plan_of('DROP TABLE missing');  --! no such table: missing
SELECT plan_of('CREATE TABLE t AS SELECT * FROM u');  --! already exists
SELECT plan_of('PRAGMA cache_size 1');  --! syntax error

.test looking_at_a_statement_does_not_run_it
SELECT plan_of('DROP TABLE t') || plan_of('PRAGMA main.cache_size = 77') = '';  --> 1
SELECT plan_of('EXPLAIN PRAGMA foreign_keys(1)') = '';  --> 1
SELECT cache_size = 77, foreign_keys FROM pragma_cache_size, pragma_foreign_keys;  --> 0|0
SELECT count(*) FROM t;  --> 0

.test a_forbidden_order_is_blamed_on_the_order
SELECT * FROM u RIGHT JOIN t ON u.a = t.a PLAN HASH (u, t);  --! an outer join forbids reading U
SELECT * FROM t LEFT JOIN u ON u.a = t.a PLAN MERGE (u, t);  --! an outer join forbids reading U
SELECT * FROM t LEFT JOIN (u JOIN w USING (a)) ON u.a = t.a PLAN HASH (t, u, w);  --! an outer join forbids
SELECT * FROM t LEFT JOIN u ON u.a < t.a PLAN HASH (t, u);  --! HASH needs an equality

.test empty_statements_at_the_end_are_dropped
SELECT plan_sql('SELECT 1;;');  --> SELECT 1;
SELECT plan_sql('VACUUM; /* and */ ; ');  --> VACUUM;
SELECT plan_sql('SELECT a FROM t PLAN (t NATURAL);;') GLOB '*[^;];';  --> 1
