-- A million JSON documents, with an index on each of three fields.

CREATE TABLE doc (id INTEGER PRIMARY KEY, body TEXT);

WITH RECURSIVE n(i, x) AS (SELECT 1, 48271 UNION ALL
  SELECT i + 1, x * 48271 % 2147483647 FROM n LIMIT 1000000)
INSERT INTO doc SELECT i, json_object('title', printf('item %x', x),
  'kind', 'k' || (x % 20), 'land', 'l' || (x / 20 % 50), 'size', x / 1000 % 100)
FROM n;

CREATE INDEX doc_kind ON doc (body ->> 'kind');
CREATE INDEX doc_land ON doc (body ->> 'land');
CREATE INDEX doc_size ON doc (body ->> 'size');
