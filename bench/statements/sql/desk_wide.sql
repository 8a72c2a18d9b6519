-- Filters and reports on the 36 columns of the help desk's tickets.

-- name: custom_filter
SELECT count(*), sum(field5) FROM ticket WHERE field2 = 3 AND field4 < 20 AND field15 IN (1, 7);

-- name: page_of_rows
SELECT * FROM ticket WHERE field3 = 5 AND status = 'open' ORDER BY field6 DESC, id LIMIT 50;

-- name: cross_table
SELECT field2, field3, count(*), avg(field4), max(field24) FROM ticket
GROUP BY field2, field3 ORDER BY field2, field3;

-- name: many_sums
SELECT status, sum(field1), sum(field4), sum(field5), sum(field6), sum(field10), sum(field11),
  sum(field12), sum(field16), sum(field17), sum(field18), sum(field22), sum(field23)
FROM ticket GROUP BY status ORDER BY status;

-- name: one_month
SELECT channel, count(DISTINCT customer) FROM ticket
WHERE opened >= '2022-03-01' AND opened < '2022-04-01' GROUP BY channel ORDER BY channel;
