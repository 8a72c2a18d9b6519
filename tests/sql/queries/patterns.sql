-- The bounds that SQLite derives from a pattern are not the whole truth.
.twin on
CREATE VIRTUAL TABLE w USING firecrest(k INTEGER, s TEXT, x, INDEX w_s (s), INDEX w_x (x));
INSERT INTO w VALUES (1, 'mop', 'mop'), (2, 'Map', 9e999), (3, x'6d7567', x'6d7567'),
  (4, 'm%', 'ink'), (5, 'm@', 'm_'), (6, 'n', NULL), (7, 'mÿ', 'mÿz');
CREATE TABLE o(k INTEGER);
INSERT INTO o VALUES (1), (6), (9);

.test blobs_and_infinity_match
SELECT k FROM w WHERE s LIKE 'm%' ESCAPE '#';
SELECT k FROM w WHERE s LIKE 'm#%%' ESCAPE '#';
SELECT k FROM w WHERE s COLLATE RTRIM LIKE 'mu%';
SELECT k FROM w WHERE x COLLATE BINARY GLOB 'm*';
SELECT k FROM w WHERE x LIKE 'in%' ESCAPE '#';
SELECT k FROM w WHERE x LIKE 'm@%' ESCAPE '#' OR s LIKE 'mÿ%' ESCAPE '#';

.test outer_joins_keep_their_unmatched_rows
SELECT o.k, s FROM o LEFT JOIN w ON w.k = o.k AND s LIKE 'mo%' ESCAPE '#';
SELECT o.k, s FROM o LEFT JOIN w ON w.k = o.k AND s COLLATE NOCASE GLOB 'mo*';
SELECT o.k, s FROM w LEFT JOIN o ON w.k = o.k AND s LIKE 'mo%' ESCAPE '#';

.test bounds_that_only_look_derived
SELECT k FROM w WHERE k + 0 > 0 AND s >= 'm' AND s < 'n';
SELECT k FROM w WHERE k + 0 > 0 AND x >= 'M@' COLLATE NOCASE AND x < 'mA' COLLATE NOCASE;

.test a_range_beside_a_pattern_still_narrows
.twin off
SELECT k FROM w('INDEX (w_s)') WHERE s >= 'mo' AND s < 'mz' AND s LIKE '%p';  --> 1
SELECT index_entries FROM firecrest_stats;  --> 1
