-- PLAN clauses in each kind of statement, and the plans that come back.
SELECT firecrest_exec('
  CREATE TABLE shelf (id INTEGER PRIMARY KEY, room TEXT);
  CREATE TABLE book (id INTEGER PRIMARY KEY, shelf INTEGER, title TEXT, year INTEGER);
  CREATE INDEX ix_shelf ON book (shelf);
  CREATE INDEX ix_title ON book (title);
  CREATE INDEX ix_year ON book (year);
  CREATE VIEW placed AS SELECT b.id, title, year, room FROM book b JOIN shelf s ON s.id = b.shelf');
INSERT INTO shelf VALUES (1, 'hall'), (2, 'den'), (3, 'attic');
WITH RECURSIVE n(i) AS (VALUES (1) UNION ALL SELECT i + 1 FROM n WHERE i < 2000)
INSERT INTO book SELECT i, nullif(i % 3, 0), 'T' || i, nullif(i % 500, 0) FROM n;
.reopen
CREATE TEMP VIEW reads AS
SELECT natural_reads, indexed_reads FROM firecrest_stats WHERE table_name = 'book';

.test an_or_fetches_each_row_once
SELECT count(shelf) FROM book WHERE year = 7 OR title = 'T7' OR (id < 9 AND year > 6)
PLAN (book INDEX (ix_year, ix_title, pk_book));
--> 4
SELECT * FROM reads;
--> 0|5

.test an_or_needs_no_plan
WITH RECURSIVE n(i) AS (VALUES (1) UNION ALL SELECT i + 1 FROM n WHERE i < 30000)
INSERT INTO book (title, year) SELECT i, 1000 + i FROM n;
.plan_sql on
SELECT count(shelf) FROM book WHERE year = 7 OR title = 'T7';
--> 3
SELECT * FROM reads;
--> 0|4

.test an_or_with_a_subquery
SELECT count(shelf) FROM book WHERE title = 'T1' OR year IN (SELECT id FROM shelf WHERE id < 3)
PLAN (book INDEX (ix_year, ix_title));
--> 6
SELECT * FROM reads;
--> 0|8

.test min_of_a_nullable_column_navigates
.plan_sql on
SELECT min(year) FROM book;
--> 1
-- At most the four rows of the first key are fetched.
SELECT natural_reads, indexed_reads <= 4 FROM reads;
--> 0|1

.test sort_is_added_and_dropped
SELECT plan_of('SELECT * FROM book ORDER BY title', '(book natural)');
--> PLAN SORT (BOOK NATURAL)
SELECT plan_of('SELECT * FROM book ORDER BY title DESC', 'sort (book order ix_title)');
--> PLAN (BOOK ORDER IX_TITLE)
SELECT plan_of('SELECT * FROM book ORDER BY year', '(book order ix_title)');
--> PLAN SORT (BOOK ORDER IX_TITLE)
SELECT firecrest_exec('CREATE UNIQUE INDEX ux ON book (title)');
SELECT plan_of('SELECT * FROM book WHERE title = ''T1'' ORDER BY id DESC', '(book index (ux))');
--> PLAN (BOOK INDEX (UX))

.test a_line_for_each_query
SELECT plan_of('SELECT id FROM shelf WHERE EXISTS (SELECT 1 FROM book WHERE shelf = shelf.id)
                UNION SELECT year FROM book', '(shelf natural, book natural) (book index (ix_shelf))');
--> PLAN (BOOK INDEX (IX_SHELF))
--> PLAN SORT (SHELF NATURAL, BOOK NATURAL)
SELECT plan_of('SELECT * FROM book WHERE id IN (SELECT year FROM book)', '(book natural)');
--! fits more than one query

.test a_view_is_merged_into_the_plan
SELECT count(*) FROM placed p, book o WHERE o.year = p.id AND p.room = 'den'
PLAN JOIN (p b NATURAL, o INDEX (ix_year), p s INDEX (pk_shelf));
--> 664
SELECT plan_of('SELECT * FROM placed', 'join (shelf, book index (ix_shelf))');
--> PLAN JOIN (PLACED S NATURAL, PLACED B INDEX (IX_SHELF))

.test a_view_keeps_its_plan
SELECT firecrest_exec('CREATE VIEW v (n, r) AS SELECT title || ''*/'', room FROM book b, shelf s
  WHERE s.id = b.shelf AND year = 1 plan hash (s natural, b natural)');
SELECT min(n), count(r) FROM v;
--> T1*/|3
SELECT * FROM reads;
--> 2000|0
SELECT plan_of('SELECT * FROM v');
--> PLAN HASH (V S NATURAL, V B NATURAL)
SELECT plan_of('SELECT * FROM v', 'join (b index (ix_year), s natural)');
--> PLAN JOIN (V B INDEX (IX_YEAR), V S NATURAL)

.test a_comment_cannot_change_a_view
CREATE VIEW v AS /* Written as: SELECT 2 AS id FROM book */ SELECT id FROM book WHERE id = 1;
SELECT * FROM v PLAN (v NATURAL);
--> 1

.test a_view_gains_no_rights
CREATE VIEW v AS SELECT firecrest_exec('DELETE FROM shelf') AS x FROM book;
SELECT * FROM v PLAN (v NATURAL);  --! unsafe use of firecrest_exec

.test a_view_keeps_its_own_tables
CREATE TEMP TABLE shelf (id, room);
WITH book AS (SELECT 1) SELECT count(*) FROM placed PLAN HASH (b NATURAL, s NATURAL);
--> 1334

.test common_tables
WITH RECURSIVE up(id) AS (
  SELECT 1 UNION SELECT b.id FROM up JOIN book b ON b.year = up.id PLAN (b INDEX (ix_year)))
SELECT count(*) FROM up;
--> 4
SELECT plan_of('WITH c AS (SELECT * FROM book) SELECT 1 FROM c x JOIN c y ON y.year = x.id',
               'join (x book natural, y book index (ix_year))');
--> PLAN JOIN (X BOOK NATURAL, Y BOOK INDEX (IX_YEAR))

.test in_runs_for_each_row_if_its_plan_needs_that
SELECT id, id IN (SELECT shelf FROM book PLAN (book INDEX (ix_shelf))) FROM shelf ORDER BY 1;
--> 1|1
--> 2|1
--> 3|NULL
SELECT count(*) FROM shelf WHERE id NOT IN (SELECT id FROM book WHERE year > 1 PLAN (book INDEX (pk_book)));
--> 1

.test writes
SELECT firecrest_exec('UPDATE book b SET b.year = b.year + 1000 WHERE year < 3 OR title = ''T9''
                       plan (b index (ix_year, ix_title))');
--> 9
SELECT natural_reads FROM reads;
--> 0
SELECT firecrest_exec('DELETE FROM book b plan (b order ix_year) ORDER BY year DESC ROWS 2 TO 5');
--> 4
SELECT year, count(*) FROM book WHERE year > 1000 GROUP BY 1;
--> 1001|4
--> 1009|1
UPDATE book SET title = room FROM shelf s WHERE s.id = book.shelf AND year = 10
PLAN JOIN (book INDEX (ix_year), s INDEX (pk_shelf));
SELECT count(*) FROM book WHERE title IN ('hall', 'den');
--> 3
INSERT INTO shelf SELECT id + 10, title FROM book WHERE year = 4 PLAN (book INDEX (ix_year));
SELECT changes();
--> 4

.test a_pin_through_a_statement
SELECT plan('join (p s natural, p b index (ix_shelf))', 'SELECT * FROM placed p');
--> PLAN JOIN (SHELF NATURAL, BOOK INDEX (IX_SHELF))
SELECT count(title) FROM placed;
--> 1334
SELECT * FROM reads;
--> 0|1334

.test a_second_row_from_a_planned_subquery_is_an_error
SELECT (SELECT id FROM book WHERE title = 'T5' PLAN (book NATURAL)) = '5',
       (SELECT id FROM book WHERE title = '' PLAN (book NATURAL));
--> 1|NULL
SELECT (SELECT id FROM book WHERE year = 5 PLAN (book NATURAL));  --! multiple rows in singleton select

.test names_that_need_quotes
SELECT firecrest_exec('CREATE TABLE "a ""b" ("c''d"); CREATE INDEX "order" ON "a ""b" ("c''d")');
SELECT plan_of('SELECT * FROM "a ""b" WHERE "c''d" = 1 OR "c''d" > 5', '([a "b] index (`order`))');
--> PLAN ("a ""b" INDEX ("order"))

.test refusals
SELECT * FROM book PLAN (bok NATURAL);  --! no table or alias of its query; did you mean BOOK?
SELECT * FROM book PLAN (book INDEX (ix_yaer));  --! has no index IX_YAER; did you mean IX_YEAR?
SELECT * FROM book, shelf PLAN (book NATURAL);  --! the plan leaves out SHELF
SELECT * FROM book a, book b PLAN JOIN (book NATURAL, b NATURAL);  --! BOOK is ambiguous
SELECT * FROM placed PLAN (placed NATURAL);  --! must list PLACED B and PLACED S
SELECT * FROM book WHERE year = 1 PLAN (book INDEX (ix_year, ix_title));  --! index IX_TITLE serves no predicate
SELECT * FROM book WHERE year = 1 OR shelf = 1 PLAN (book INDEX (ix_year));  --! index IX_YEAR cannot be used
SELECT * FROM (SELECT * FROM book PLAN (book NATURAL)) PLAN (book ORDER ix_year);  --! two PLAN clauses disagree
SELECT plan_sql('SELECT * FROM book
  ORDER BY 1 plan (book natural)');  --! line 2, column 14
SELECT plan_of('SELECT 1; SELECT 2');  --! several statements
