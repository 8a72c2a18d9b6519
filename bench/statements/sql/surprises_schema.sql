-- One table of surprises_bench: $NAME, with $ROWS rows.

-- name: table
CREATE TABLE $NAME (id INTEGER PRIMARY KEY, flag INTEGER, g INTEGER, k INTEGER,
  z INTEGER, rare INTEGER, r REAL, u INTEGER, w INTEGER, d TEXT, hex TEXT,
  s TEXT, note TEXT);

-- name: rows
WITH RECURSIVE n(i, x) AS (SELECT 1, 48271 UNION ALL
  SELECT i + 1, x * 48271 % 2147483647 FROM n LIMIT $ROWS)
INSERT INTO $NAME SELECT i, x % 2, x / 2 % 10, x / 20 % 1000 * (x / 7 % 1000) / 1000,
  i * 7919 % $ROWS, iif(x % 500 = 0, x / 500 % 300, NULL), x % 40000 / 4.0,
  x / 3 % 20, x / 11 % 50000, datetime(1577836800 + i * 31536000 / $ROWS, 'unixepoch'),
  printf('%08x', x), 'name' || (x / 13 % 50),
  iif(x % 3, printf('note %d of %d about %x', x % 977, x % 31, x / 5), NULL)
FROM n;

-- name: indices
CREATE INDEX $NAME_flag ON $NAME (flag);
CREATE INDEX $NAME_g_z ON $NAME (g, z);
CREATE INDEX $NAME_k ON $NAME (k);
CREATE UNIQUE INDEX $NAME_z ON $NAME (z);
CREATE INDEX $NAME_rare ON $NAME (rare);
CREATE INDEX $NAME_r ON $NAME (r);
CREATE INDEX $NAME_d ON $NAME (d);
CREATE INDEX $NAME_hex ON $NAME (hex);
CREATE INDEX $NAME_s_r ON $NAME (s, r);
