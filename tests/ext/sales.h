// The tables on which the front door is tested.

#ifndef FIRECREST_TESTS_EXT_SALES_H_
#define FIRECREST_TESTS_EXT_SALES_H_

namespace firecrest::test {

inline constexpr char kSales[] = R"(
  CREATE TABLE sale(id INTEGER PRIMARY KEY, shop VARCHAR(8) COLLATE NOCASE, day DATE, cents BIGINT, note);
  CREATE INDEX ix_shop ON sale(shop);
  CREATE TABLE shop(code VARCHAR(8), land CHAR(2), opened TIMESTAMP);
  WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i < 9000)
  INSERT INTO sale SELECT i, 's' || (i % 40), date('2025-01-01', (i % 90) || ' days'), i % 700, 'n' || i FROM n;
  INSERT INTO shop SELECT DISTINCT shop, 'L' || length(shop), '2020-01-01 00:00' FROM sale)";

}  // namespace firecrest::test

#endif  // FIRECREST_TESTS_EXT_SALES_H_
