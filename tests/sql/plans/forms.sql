-- Each form of PLAN clause that the manuals of Firebird and InterBase show.
.twin on

.test single_streams_and_pairs
SELECT firecrest_exec('
  CREATE TABLE crews (title TEXT, leader TEXT, badge INTEGER, CONSTRAINT pk_crews PRIMARY KEY (title));
  CREATE TABLE rowers (no INTEGER, title TEXT, crew TEXT, badge INTEGER, CONSTRAINT pk_rowers PRIMARY KEY (no));
  CREATE INDEX ix_crew ON rowers (crew);
  CREATE INDEX fk_crew ON rowers (crew);
  CREATE VIEW novices AS SELECT * FROM rowers WHERE crew < ''2'';
  CREATE TABLE paint (shade INTEGER);
  CREATE TABLE boat (shade INTEGER);
  CREATE INDEX fk_boat_paint ON boat (shade);
  INSERT INTO crews VALUES (''1A'', ''Ada'', 1), (''3C'', ''Bo'', 2), (''4A'', ''Cy'', 3);
  INSERT INTO rowers VALUES (1, ''Di'', ''1A'', 2), (5, ''Ed'', ''3C'', 2), (11, ''Fi'', ''1A'', 1), (12, ''Al'', ''4A'', 9);
  INSERT INTO paint VALUES (1), (2);
  INSERT INTO boat VALUES (2)');
select * from rowers PLAN (rowers natural);
select * from rowers where crew = '3C' PLAN (rowers index (ix_crew));
select * from rowers PLAN (rowers order pk_rowers) order by no;
select * from rowers where crew >= '3' PLAN (rowers order pk_rowers index (ix_crew)) order by no;
select * from rowers where crew >= '3' PLAN (rowers order ix_crew index (ix_crew)) order by crew;
select * from rowers PLAN SORT (rowers natural) order by title;
select * from rowers where crew >= '3' PLAN SORT (rowers index (ix_crew)) order by title;
select * from novices PLAN (novices rowers natural);
select * from novices where no > 10 PLAN SORT (novices rowers index (pk_rowers)) order by title desc;
select s.no, s.title, s.crew, c.leader from rowers s join crews c on c.title = s.crew
  PLAN JOIN (s natural, c index (pk_crews));
select s.no, s.title, s.crew, c.leader from rowers s join crews c on c.title = s.crew
  PLAN JOIN (s order pk_rowers, c index (pk_crews)) order by s.no;
select s.no, s.title, s.crew, c.leader from rowers s join crews c on c.title = s.crew
  PLAN SORT (join (s natural, c index (pk_crews))) order by s.title;
select s.no, s.title, s.crew, c.leader from rowers s join crews c on c.title = s.crew where s.crew <= '2'
  PLAN SORT (join (s index (fk_crew), c index (pk_crews))) order by s.title;
select s.no, s.title, s.crew, c.leader from crews c left join rowers s on c.title = s.crew where s.crew <= '2'
  PLAN SORT (join (c natural, s index (fk_crew))) order by s.title;
select * from rowers s join crews c on c.badge = s.badge PLAN HASH (c natural, s natural);
select * from rowers s join crews c on c.badge = s.badge PLAN MERGE (sort (c natural), sort (s natural));
select * from rowers s join crews c on c.badge = s.badge
  PLAN SORT (merge (sort (c natural), sort (s natural))) order by c.title, s.no;
select * from rowers s join crews c on c.badge = s.badge where s.no < 10 and s.crew <= '2'
  PLAN SORT (merge (sort (c natural), sort (s index (pk_rowers, fk_crew)))) order by c.title, s.no;
select * from paint where exists (select * from boat where boat.shade = paint.shade PLAN (boat index (fk_boat_paint)))
  PLAN (paint natural);

.test three_streams_and_views
SELECT firecrest_exec('
  CREATE TABLE PORTS (PORT TEXT, COAST TEXT);
  CREATE TABLE COASTS (COAST TEXT);
  CREATE TABLE PILOTS (PORT TEXT, COAST TEXT);
  CREATE INDEX PORTS_1 ON PORTS (PORT);
  CREATE INDEX BY_COAST ON PORTS (COAST);
  CREATE UNIQUE INDEX COAST1 ON COASTS (COAST);
  CREATE INDEX PILOTS_1 ON PILOTS (PORT);
  CREATE VIEW PORTS_VIEW AS SELECT * FROM PORTS C, COASTS S WHERE C.COAST=S.COAST;
  INSERT INTO PORTS VALUES (''Hull'', ''E''), (''Cork'', ''S''), (''Oban'', ''W'');
  INSERT INTO COASTS VALUES (''E''), (''W''), (''N'');
  INSERT INTO PILOTS VALUES (''Hull'', ''E''), (''Cork'', ''W'')');
SELECT * FROM PORTS PLAN (PORTS NATURAL);
SELECT * FROM PORTS PLAN (PORTS ORDER PORTS_1) ORDER BY PORT;
SELECT * FROM PORTS C, COASTS S PLAN JOIN (S NATURAL, C NATURAL);
SELECT * FROM PORTS C, COASTS S WHERE C.COAST=S.COAST PLAN JOIN (S NATURAL, C INDEX (BY_COAST));
SELECT * FROM PORTS C, COASTS S WHERE C.COAST=S.COAST PLAN JOIN (S ORDER COAST1, C INDEX (BY_COAST)) ORDER BY S.COAST;
SELECT * FROM PORTS C, COASTS S WHERE C.COAST=S.COAST PLAN SORT MERGE (C NATURAL, S NATURAL);
SELECT * FROM PORTS C, COASTS S, PILOTS M WHERE C.PORT=M.PORT AND C.COAST=S.COAST
  PLAN JOIN (S NATURAL, C INDEX (BY_COAST), M INDEX (PILOTS_1));
SELECT * FROM PORTS C, COASTS S, PILOTS M WHERE C.COAST=M.COAST AND C.COAST=S.COAST
  PLAN SORT MERGE (M NATURAL, JOIN (S NATURAL, C INDEX (BY_COAST)));
SELECT * FROM PORTS_VIEW PLAN JOIN (PORTS_VIEW S NATURAL, PORTS_VIEW C INDEX (BY_COAST));
SELECT * FROM PORTS_VIEW PLAN JOIN (COASTS NATURAL, PORTS INDEX (BY_COAST));
SELECT * FROM PORTS_VIEW PLAN JOIN (S NATURAL, C INDEX (BY_COAST));
SELECT * FROM PORTS_VIEW PLAN JOIN (PORTS_VIEW COASTS NATURAL, PORTS_VIEW PORTS INDEX (BY_COAST));

.test system_names_and_spellings
.twin off
SELECT firecrest_exec('
  CREATE TABLE RDB$SHELVES (RDB$SHELF TEXT, RDB$RELATION_ID INTEGER, RDB$FIXED INTEGER);
  CREATE TABLE RDB$SLOTS (RDB$SHELF TEXT, RDB$SLOT TEXT, RDB$HOLDS TEXT);
  CREATE TABLE RDB$JARS (RDB$SLOT TEXT);
  CREATE TABLE RDB$LABELS (RDB$SHELF TEXT, RDB$TEXT TEXT);
  CREATE TABLE RDB$RECIPES (RDB$RECIPE TEXT, RDB$RECIPE_NO INTEGER, RDB$FIXED INTEGER);
  CREATE UNIQUE INDEX RDB$IX_0 ON RDB$SHELVES (RDB$SHELF);
  CREATE INDEX RDB$IX_1 ON RDB$SHELVES (RDB$RELATION_ID);
  CREATE UNIQUE INDEX RDB$IX_2 ON RDB$JARS (RDB$SLOT);
  CREATE INDEX RDB$IX_21 ON RDB$RECIPES (RDB$RECIPE);
  CREATE INDEX RDB$IX_22 ON RDB$RECIPES (RDB$RECIPE_NO);
  CREATE INDEX RDB$IX_31 ON RDB$LABELS (RDB$SHELF);
  CREATE INDEX RDB$IX_41 ON RDB$LABELS (RDB$TEXT);
  INSERT INTO RDB$SHELVES VALUES (''RDB$A'', 128, 1), (''top'', 2, 0);
  INSERT INTO RDB$SLOTS VALUES (''RDB$A'', ''s'', ''j'');
  INSERT INTO RDB$JARS VALUES (''j'');
  INSERT INTO RDB$LABELS VALUES (''top'', ''x''), (''top'', ''y'');
  INSERT INTO RDB$RECIPES VALUES (''jam'', 1, 1), (''tea'', 2, 0)');
SELECT RDB$SHELF FROM RDB$SHELVES WHERE RDB$SHELF LIKE 'RDB$%' PLAN (RDB$SHELVES NATURAL) ORDER BY RDB$SHELF;  --> RDB$A
SELECT R.RDB$SHELF, RF.RDB$SLOT FROM RDB$SHELVES R JOIN RDB$SLOTS RF ON R.RDB$SHELF = RF.RDB$SHELF
  PLAN MERGE (SORT (R NATURAL), SORT (RF NATURAL));  --> RDB$A|s
.bind 'top', 'y'
SELECT * FROM RDB$LABELS WHERE RDB$SHELF = ? AND RDB$TEXT = ? PLAN (RDB$LABELS INDEX (RDB$IX_31, RDB$IX_41));  --> top|y
.bind 1
SELECT MIN(RDB$RECIPE) FROM RDB$RECIPES WHERE RDB$RECIPE_NO > ? PLAN (RDB$RECIPES ORDER RDB$IX_21 INDEX (RDB$IX_22));  --> tea
.bind 2
SELECT * FROM RDB$SHELVES WHERE RDB$DB_KEY = ? PLAN (RDB$SHELVES INDEX ());  --> top|2|0
.bind 'top'
SELECT * FROM RDB$SHELVES WHERE RDB$SHELF = ? PLAN (RDB$SHELVES INDEX (RDB$IX_0));  --> top|2|0
.bind 'S'
SELECT * FROM RDB$SHELVES WHERE RDB$SHELF > ? PLAN SORT (RDB$SHELVES INDEX (RDB$IX_0)) ORDER BY RDB$FIXED;  --> top|2|0
.bind 'S'
SELECT RDB$FIXED, COUNT(*) FROM RDB$SHELVES WHERE RDB$SHELF > ? GROUP BY RDB$FIXED PLAN SORT (RDB$SHELVES INDEX (RDB$IX_0));  --> 0|1
.bind 'A'
SELECT FIRST 1 SKIP 1 * FROM RDB$SHELVES WHERE RDB$SHELF > ? PLAN (RDB$SHELVES INDEX (RDB$IX_0));  --> top|2|0
SELECT * FROM RDB$SHELVES WHERE RDB$RELATION_ID = ( SELECT RDB$RELATION_ID FROM RDB$DATABASE PLAN (RDB$DATABASE NATURAL) )
  PLAN (RDB$SHELVES INDEX (RDB$IX_1));  --> RDB$A|128|1
SELECT * FROM RDB$SHELVES PLAN (RDB$SHELVES NATURAL) WITH LOCK;
--> RDB$A|128|1
--> top|2|0
SELECT * FROM RDB$SHELVES R JOIN RDB$SLOTS RF ON R.RDB$SHELF = RF.RDB$SHELF JOIN RDB$JARS F ON RF.RDB$HOLDS = F.RDB$SLOT
  PLAN JOIN (RF NATURAL, F INDEX (RDB$IX_2), R INDEX (RDB$IX_0));  --> RDB$A|128|1|RDB$A|s|j|j
SELECT * FROM RDB$SHELVES R JOIN RDB$SLOTS RF ON UPPER(R.RDB$SHELF) = UPPER(RF.RDB$SHELF) WHERE R.RDB$FIXED = 1
  PLAN MERGE (SORT (RF NATURAL), SORT (R NATURAL));  --> RDB$A|128|1|RDB$A|s|j
SELECT RDB$RELATION_ID FROM RDB$SHELVES WHERE RDB$FIXED = 1 PLAN (RDB$SHELVES NATURAL)
UNION SELECT RDB$RECIPE_NO FROM RDB$RECIPES WHERE RDB$FIXED = 1 PLAN (RDB$RECIPES NATURAL);
--> 1
--> 128
