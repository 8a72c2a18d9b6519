// Random tables, and values that suit their columns.

#ifndef FIRECREST_TESTS_DIFFERENTIAL_TABLES_H_
#define FIRECREST_TESTS_DIFFERENTIAL_TABLES_H_

#include <cstdint>
#include <string>
#include <vector>

#include "tests/support/random.h"

namespace firecrest::test {

// Most of a column's values come from one series, so that pages take their
// compact encodings and predicates find rows.
struct Column {
  enum class Series { kInteger, kReal, kText, kMixedCase, kLongText, kBlob };

  std::string name;
  std::string definition;
  Series series = Series::kInteger;
  int distinct = 1;
  int64_t base = 0;
  int64_t step = 1;
  int odd_percent = 0;  // Of values from outside the series.
  // Only such columns are ever part of a unique index. The outcome of updating
  // the others does not depend on the order of the rows.
  bool may_be_unique = false;
};

struct Index {
  std::string name;
  std::vector<std::string> columns;
  std::string key;  // As DDL spells it, in parentheses.
  bool unique = false;
};

struct Table {
  std::string name;
  int rows = 0;  // Roughly.
  Column rowid;  // Named "id" if it is declared.
  bool autoincrement = false;
  std::vector<Column> columns;
  std::vector<Index> indices;  // All that may exist.
  std::string create;
};

Table RandomTable(Random& random, const std::string& name, int rows);

// These add to `table` and return the addition.
const Column& AddColumn(Random& random, Table& table);
const Index& AddIndex(Random& random, Table& table);

// A literal, or a constant expression, to store in `column` or compare with it.
std::string RandomValue(Random& random, const Column& column);

// An expression for values of `column` in terms of a counter named i.
std::string SeriesExpression(Random& random, const Column& column);

}  // namespace firecrest::test

#endif  // FIRECREST_TESTS_DIFFERENTIAL_TABLES_H_
