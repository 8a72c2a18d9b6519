-- Filters on three JSON fields.

-- name: equalities
SELECT id, body FROM doc
WHERE body ->> 'kind' = 'k7' AND body ->> 'land' = 'l31' AND body ->> 'size' = 42;

-- name: with_a_range
SELECT count(*), sum(id) FROM doc
WHERE body ->> 'kind' = 'k3' AND body ->> 'land' = 'l9' AND body ->> 'size' < 10;
