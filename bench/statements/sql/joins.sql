-- Joins on the TPC-H tables: each as it comes, and then with the plans that it is held against.

-- name: expressions
SELECT count(*), sum(c_nationkey + s_nationkey)
FROM customer c JOIN supplier s ON c_custkey % 1000 = s_suppkey - 1;
SELECT count(*), sum(c_nationkey + s_nationkey)
FROM customer c JOIN supplier s ON c_custkey % 1000 = s_suppkey - 1
PLAN HASH (c NATURAL, s NATURAL);
SELECT count(*), sum(c_nationkey + s_nationkey)
FROM customer c JOIN supplier s ON c_custkey % 1000 = s_suppkey - 1
PLAN HASH (s NATURAL, c NATURAL);
SELECT count(*), sum(c_nationkey + s_nationkey)
FROM customer c JOIN supplier s ON c_custkey % 1000 = s_suppkey - 1
PLAN MERGE (c NATURAL, s NATURAL);

-- name: order_limit
SELECT o_custkey, o_orderkey, c_name FROM customer c JOIN orders o ON o_custkey = c_custkey
WHERE c_mktsegment = 'BUILDING'
ORDER BY o_orderkey DESC LIMIT 20;
SELECT o_custkey, o_orderkey, c_name FROM customer c JOIN orders o ON o_custkey = c_custkey
WHERE c_mktsegment = 'BUILDING' PLAN JOIN (o NATURAL, c INDEX ())
ORDER BY o_orderkey DESC LIMIT 20;
SELECT o_custkey, o_orderkey, c_name FROM customer c JOIN orders o ON o_custkey = c_custkey
WHERE c_mktsegment = 'BUILDING' PLAN JOIN (c NATURAL, o INDEX (ix_o_custkey))
ORDER BY o_orderkey DESC LIMIT 20;

-- name: index_limit
SELECT l_partkey, l_quantity, o_orderdate FROM orders o JOIN lineitem l ON l_orderkey = o_orderkey
WHERE o_orderpriority = '1-URGENT'
ORDER BY l_partkey, l.rowid LIMIT 20;
SELECT l_partkey, l_quantity, o_orderdate FROM orders o JOIN lineitem l ON l_orderkey = o_orderkey
WHERE o_orderpriority = '1-URGENT' PLAN JOIN (l ORDER ix_l_partkey, o INDEX ())
ORDER BY l_partkey, l.rowid LIMIT 20;
SELECT l_partkey, l_quantity, o_orderdate FROM orders o JOIN lineitem l ON l_orderkey = o_orderkey
WHERE o_orderpriority = '1-URGENT' PLAN HASH (l NATURAL, o NATURAL)
ORDER BY l_partkey, l.rowid LIMIT 20;
