-- A table that is big enough for its mirror to pay.
CREATE TABLE sale(id INTEGER PRIMARY KEY, shop TEXT, cents INTEGER, day DATE);
WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i < 20000)
INSERT INTO sale SELECT i, 's' || (i % 4), i % 100, date('2025-01-01', (i % 3) || ' days') FROM n;
