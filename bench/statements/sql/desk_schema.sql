-- A help desk, with the indices that an ORM would make. Times are ISO text, as it would write them.
-- All values come from one sequence of pseudo-random numbers. Multiplying two of them gives skew.

CREATE TABLE agent (id INTEGER PRIMARY KEY, name TEXT, team TEXT);
CREATE TABLE ticket (
  id INTEGER PRIMARY KEY, customer INTEGER, agent INTEGER, status TEXT, priority INTEGER,
  opened TEXT, closed TEXT, channel TEXT, subject TEXT, body TEXT, email TEXT, extra TEXT,
  field1 INTEGER, field2 INTEGER, field3 INTEGER, field4 INTEGER, field5 INTEGER, field6 INTEGER,
  field7 INTEGER, field8 INTEGER, field9 INTEGER, field10 INTEGER, field11 INTEGER, field12
  INTEGER, field13 INTEGER, field14 INTEGER, field15 INTEGER, field16 INTEGER, field17 INTEGER,
  field18 INTEGER, field19 INTEGER, field20 INTEGER, field21 INTEGER, field22 INTEGER, field23
  INTEGER, field24 INTEGER);
CREATE TABLE reply (
  id INTEGER PRIMARY KEY, ticket INTEGER, agent INTEGER, sent TEXT, minutes INTEGER, public INTEGER);
CREATE TABLE tag (id INTEGER PRIMARY KEY, ticket INTEGER, word TEXT);

WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n LIMIT 300)
INSERT INTO agent SELECT i, 'agent ' || i, 'team ' || (i % 12) FROM n;

WITH RECURSIVE n(i, x) AS (SELECT 1, 48271 UNION ALL
  SELECT i + 1, x * 48271 % 2147483647 FROM n LIMIT 500000),
words(list) AS (
  SELECT 'login   invoice refund  printer network upgrade export  backup  crash   licence ')
INSERT INTO ticket SELECT i, 1 + (x % 300) * (x / 300 % 200), 1 + x / 7 % 300,
  CASE x / 11 % 20 WHEN 0 THEN 'open' WHEN 1 THEN 'waiting' ELSE 'closed' END, x / 13 % 4,
  datetime(1600000000 + i * 240, 'unixepoch'),
  CASE WHEN x / 11 % 20 > 1 THEN datetime(1600000000 + i * 240 + x % 900000, 'unixepoch') END,
  CASE x / 17 % 5 WHEN 0 THEN 'phone' WHEN 1 THEN 'chat' ELSE 'mail' END,
  printf('%s and %s, case %d', trim(substr(list, 1 + x % 10 * 8, 8)),
    trim(substr(list, 1 + x / 10 % 10 * 8, 8)), x % 5000),
  printf('since update %d the %s fails with code %x. %s', x % 400,
    trim(substr(list, 1 + x / 100 % 10 * 8, 8)), x, substr(list, 1, x / 19 % 80)) || '.',
  printf('user%d@firm%d.example', x % 40000, x % 40000 % 700),
  json_object('browser', 'b' || (x / 23 % 9), 'seats', x / 29 % 500),
  x / 31 % 2, x / 33 % 5, x / 35 % 12, x / 37 % 100, x / 39 % 1000, x / 41 % 50000, x / 43 % 2, x
  / 45 % 5, x / 47 % 12, x / 49 % 100, x / 51 % 1000, x / 53 % 50000, x / 55 % 2, x / 57 % 5, x /
  59 % 12, x / 61 % 100, x / 63 % 1000, x / 65 % 50000, x / 67 % 2, x / 69 % 5, x / 71 % 12, x /
  73 % 100, x / 75 % 1000, x / 77 % 50000
FROM n, words;

WITH RECURSIVE n(i, x) AS (SELECT 1, 16807 UNION ALL
  SELECT i + 1, x * 48271 % 2147483647 FROM n LIMIT 1500000)
INSERT INTO reply SELECT i, max(1, i / 3 - x % 400), 1 + x / 7 % 300,
  datetime(1600000000 + i * 80, 'unixepoch'), 1 + (x / 11 % 12) * (x / 200 % 10), x / 13 % 3 > 0
FROM n;

WITH RECURSIVE n(i, x) AS (SELECT 1, 69621 UNION ALL
  SELECT i + 1, x * 48271 % 2147483647 FROM n LIMIT 700000)
INSERT INTO tag SELECT i, 1 + x % 500000, 'tag' || ((x / 7 % 20) * (x / 140 % 10)) FROM n;

CREATE INDEX ticket_customer ON ticket (customer);
CREATE INDEX ticket_agent ON ticket (agent);
CREATE INDEX ticket_opened ON ticket (opened);
CREATE INDEX reply_ticket ON reply (ticket);
CREATE INDEX reply_agent ON reply (agent);
CREATE INDEX tag_ticket ON tag (ticket);
