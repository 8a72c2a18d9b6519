.test a_view_of_the_first_release_keeps_its_plan
SELECT firecrest_exec('CREATE TABLE f(a INT, s TEXT); CREATE INDEX ia ON f(a); CREATE TABLE g(a INT, k INT)');
CREATE TABLE t(id INTEGER PRIMARY KEY, n);
INSERT INTO t VALUES (5, 1);
INSERT INTO f VALUES (5, '7');
INSERT INTO g VALUES (5, 7);
CREATE VIEW v as /* Written as: select f.s, t.n from f join t on t.id = f.a where t.n = 1 and (f.a, f.s) in (select a, k from g) plan join (f natural, t natural) */ select "f"."s", "t"."n" FROM "f"('NATURAL', 0) AS "f" CROSS JOIN "t" NOT INDEXED WHERE +("t"."id" = "f"."a") AND +("t"."n" = 1) AND ("f"."a", "f"."s") in (select "g"."a", "g"."k" FROM "g");
SELECT * FROM v PLAN JOIN (v t NATURAL, v f INDEX (ia));  --> 7|1
SELECT plan_sql('SELECT * FROM v') LIKE '%+(("f"."a", "f"."s") in%';  --> 1
