-- Counts and groups on the flights.

-- name: count
SELECT count(*) FROM t;

-- name: facet
SELECT origin AS value, count(*) AS count FROM t GROUP BY origin;

-- As Datasette writes it.
-- name: facet_filtered
select destination as value, count(*) as count from (
  select id, departed, delay, distance, origin, destination from t where "delay" > 30
)
where destination is not null
group by destination order by count desc, value limit 31;

-- name: two_keys
SELECT origin, destination, sum(distance), avg(delay) FROM t GROUP BY origin, destination;

-- name: distinct
SELECT origin, count(DISTINCT destination) FROM t GROUP BY origin;

-- name: top_10
SELECT origin, delay, count(*) AS flights, sum(distance) AS miles FROM t
GROUP BY origin, delay HAVING count(*) >= 10
ORDER BY miles DESC, origin, delay LIMIT 10;

-- name: computed_key
SELECT departed / 3600 % 24 AS hour, count(*), sum(CASE WHEN delay > 15 THEN 1 ELSE 0 END)
FROM t GROUP BY hour;
