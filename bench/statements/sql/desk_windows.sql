-- Window functions on the help desk.

-- name: three_newest
SELECT agent, id FROM (
  SELECT agent, id, row_number() OVER (PARTITION BY agent ORDER BY opened DESC) AS place
  FROM ticket) AS ranked
WHERE place <= 3 ORDER BY agent, id;

-- name: running_total
SELECT day, sum(n) OVER (ORDER BY day), avg(n) OVER (ORDER BY day ROWS 6 PRECEDING)
FROM (SELECT substr(opened, 1, 10) AS day, count(*) AS n FROM ticket GROUP BY 1) AS days
ORDER BY day;

-- name: handovers
SELECT count(*) FROM (
  SELECT agent, lag(agent) OVER (PARTITION BY ticket ORDER BY id) AS before FROM reply) AS pairs
WHERE agent <> before;

-- name: rank_in_team
SELECT team, agent, rank() OVER (PARTITION BY team ORDER BY sum(minutes) DESC)
FROM reply JOIN agent ON agent.id = reply.agent GROUP BY team, agent ORDER BY team, agent;

-- name: busy_spells
SELECT max(near) FROM (
  SELECT count(*) OVER (PARTITION BY agent ORDER BY id RANGE 5000 PRECEDING) AS near
  FROM ticket) AS spells;
