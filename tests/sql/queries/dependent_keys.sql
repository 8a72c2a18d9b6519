-- A rowid among the keys of a grouping or a sort settles the later columns of its table.
.twin on
SELECT firecrest_config('block_rows', 0);
CREATE VIRTUAL TABLE shop USING firecrest(id INTEGER PRIMARY KEY, name TEXT COLLATE NOCASE, land);
CREATE VIRTUAL TABLE sale USING firecrest(id INTEGER PRIMARY KEY, shop INTEGER, cents INTEGER);
INSERT INTO shop VALUES (1, 'b', 'NO'), (2, 'B', NULL), (3, 'a', 'NO'), (4, 'a', 'PE');
INSERT INTO sale VALUES (1, 1, 5), (2, 1, 7), (3, 2, 5), (4, 9, 1), (5, NULL, 1), (6, 3, 5), (7, 1, 5);

.engine on
SELECT shop.id, name, land, sum(cents) FROM shop JOIN sale ON shop = shop.id
GROUP BY shop.id, name, land ORDER BY 4 DESC, 1 LIMIT 2;
--> 1|b|NO|17
--> 2|B|NULL|5

SELECT shop.id, name, cents, land, max(sale.id) FROM sale LEFT JOIN shop ON shop = shop.id
GROUP BY shop.id, name, cents, land ORDER BY shop.id DESC, name, cents DESC;

SELECT DISTINCT land, shop.id, name, cents FROM shop LEFT JOIN sale ON shop = shop.id;

-- The rowid of one stream says nothing of another stream of that table.
SELECT x.id, y.name, count(*) FROM shop x JOIN shop y ON x.land = y.land
GROUP BY x.id, y.name ORDER BY x.id, y.name DESC;
