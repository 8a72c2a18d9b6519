-- The tour that scripts/demo gives.
.load build/firecrest
PRAGMA cache_size = -65536;
.echo on

-- Two million orders, in a Firecrest table and in an ordinary one with the same indices
CREATE VIRTUAL TABLE orders USING firecrest(
  id INTEGER PRIMARY KEY, shop INTEGER, product INTEGER, cents INTEGER,
  INDEX ix_shop (shop), INDEX ix_product (product), INDEX ix_cents (cents));
INSERT INTO orders
  SELECT value, abs(random() % 40), abs(random() % 200), abs(random() % 10000)
  FROM generate_series(1, 2000000);
CREATE TABLE ordinary(id INTEGER PRIMARY KEY, shop INTEGER, product INTEGER, cents INTEGER);
INSERT INTO ordinary SELECT * FROM orders;
CREATE INDEX by_shop ON ordinary(shop);
CREATE INDEX by_product ON ordinary(product);
CREATE INDEX by_cents ON ordinary(cents);
ANALYZE;

-- SQLite reads through one index. Firecrest intersects several before it reads a row.
.timer on
SELECT count(*), sum(cents) FROM ordinary WHERE shop IN (3, 7) AND product BETWEEN 10 AND 14;
SELECT count(*), sum(cents) FROM orders WHERE shop IN (3, 7) AND product BETWEEN 10 AND 14;

-- With no index to use, it filters inside its pages.
SELECT count(*) FROM ordinary NOT INDEXED WHERE cents > 9990 AND shop < 20;
SELECT count(*) FROM orders('NATURAL') WHERE cents > 9990 AND shop < 20;
.timer off

-- Plans, as Firebird prints them
SELECT plan_of('SELECT * FROM orders WHERE shop = 3 AND product = 10');
SELECT plan_of('SELECT * FROM orders WHERE shop = 3 ORDER BY cents DESC LIMIT 5');
SELECT plan_explain('SELECT * FROM orders WHERE shop = 3 AND (product = 10 OR cents = 99)');

-- A pin changes which rows are read, and never the answer.
SELECT plan('PLAN (orders INDEX (ix_shop))');
SELECT count(*), sum(cents) FROM orders WHERE shop = 3 AND product = 10;
SELECT indexed_reads FROM firecrest_stats;
SELECT plan('PLAN (orders INDEX (ix_shop, ix_product))');
SELECT count(*), sum(cents) FROM orders WHERE shop = 3 AND product = 10;
SELECT indexed_reads FROM firecrest_stats;
