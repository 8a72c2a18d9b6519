-- Texts, dates and JSON on the help desk.

-- name: search
SELECT id, subject FROM ticket WHERE body LIKE '%refund fails%code 1f%' ORDER BY id;

-- name: by_month
SELECT substr(opened, 1, 7) AS month, count(*), count(closed) FROM ticket
GROUP BY month ORDER BY month;

-- name: by_domain
SELECT substr(email, instr(email, '@') + 1) AS domain, count(*) AS n FROM ticket
GROUP BY domain ORDER BY n DESC, domain LIMIT 20;

-- name: common_subjects
SELECT upper(subject), count(*) AS n FROM ticket GROUP BY 1 ORDER BY n DESC, 1 LIMIT 20;

-- name: by_json_field
SELECT extra ->> 'browser', count(*), avg(length(body)) FROM ticket GROUP BY 1 ORDER BY 1;

-- name: tag_lists
SELECT max(length(words)), count(*)
FROM (SELECT group_concat(word) AS words FROM tag GROUP BY ticket) AS lists;
