-- Subqueries, common tables and compounds on the help desk.

-- name: unanswered
SELECT agent, count(*) FROM ticket t
WHERE NOT EXISTS (SELECT 1 FROM reply WHERE ticket = t.id AND public = 1)
GROUP BY agent ORDER BY agent;

-- name: last_replier
SELECT last, count(*) FROM (
  SELECT (SELECT agent FROM reply WHERE ticket = t.id ORDER BY sent DESC LIMIT 1) AS last
  FROM ticket t WHERE status = 'waiting') AS waiting
WHERE last > 0 GROUP BY last ORDER BY last;

-- name: most_work
SELECT id, (SELECT sum(minutes) FROM reply WHERE ticket = t.id) AS spent FROM ticket t
WHERE priority = 3 AND (SELECT count(*) FROM reply WHERE ticket = t.id) > 0
ORDER BY spent DESC, id LIMIT 20;

-- name: above_team_mean
WITH load AS (
  SELECT team, agent.id, sum(minutes) AS spent FROM reply JOIN agent ON agent.id = reply.agent
  GROUP BY team, agent.id)
SELECT id, spent FROM load l WHERE spent > (SELECT avg(spent) FROM load WHERE team = l.team)
ORDER BY id;

-- name: lapsed_customers
SELECT count(*) FROM (
  SELECT customer FROM ticket WHERE opened < '2022-01-01'
  EXCEPT SELECT customer FROM ticket WHERE opened >= '2023-07-01') AS lapsed;

-- name: tagged_or_urgent
SELECT channel, count(*) FROM ticket t
WHERE priority = 3 OR EXISTS (SELECT 1 FROM tag WHERE ticket = t.id AND word = 'tag12')
GROUP BY channel ORDER BY channel;

-- name: newest_of_each
SELECT status, count(*) FROM ticket a
WHERE NOT EXISTS (SELECT 1 FROM ticket b WHERE b.customer = a.customer AND b.id > a.id)
GROUP BY status ORDER BY status;
