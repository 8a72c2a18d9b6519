-- What an index of the flights answers, so that a mirror has nothing to add.

-- name: key
SELECT delay, distance FROM t WHERE id = 1234567;

-- name: keys
SELECT * FROM t WHERE id IN (17, 800000, 2100000) ORDER BY id;

-- name: key_range
SELECT * FROM t WHERE id BETWEEN 2000000 AND 2000050;

-- name: index_range
SELECT id, delay FROM t WHERE departed BETWEEN 985000000 AND 985000300;

-- name: range_and_test
SELECT id FROM t WHERE departed BETWEEN 985000000 AND 985000300 AND distance > 500;

-- name: range_count
SELECT count(*), sum(delay) FROM t WHERE departed BETWEEN 985000000 AND 985000300;
