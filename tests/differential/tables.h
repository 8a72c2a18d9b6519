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
struct Domain {
  enum class Series {
    kInteger,
    kReal,
    kDigits,
    kText,
    kMixedCase,
    kLongText,
    kBlob
  };

  Series series = Series::kInteger;
  int distinct = 5;
  int64_t base = 0;
  int64_t step = 1;
  int odd_percent = 0;  // Of values from outside the series.
};

// Whether no two values are equal yet different, as are 1 and 1.0, or 'a' and
// 'A' under some collation. Writes must keep it so.
bool IsTame(const Domain& domain);

// Whether values of the two are often equal, under some affinity or collation.
bool Overlap(const Domain& a, const Domain& b);

struct Column {
  std::string name;
  std::string definition;
  Domain domain;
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
  int rows = 0;           // Roughly.
  bool ordinary = false;  // On both twins.
  Column rowid;           // Named "id" if it is declared.
  bool autoincrement = false;
  std::vector<Column> columns;
  std::vector<Index> indices;       // All that may exist.
  std::vector<std::string> create;  // Statements, as reducible text.
};

// Gives columns and indices to `table`, which has its name, rows and kind.
// Some columns take the name and values of those of `relative`, if not null.
void Define(Random& random, const Table* relative, Table& table);

// These add to `table` and return the addition.
const Column& AddColumn(Random& random, const Table* relative, Table& table);
const Index& AddIndex(Random& random, Table& table);

std::string CreateIndex(const Table& table, const Index& index);

// A literal, or a constant expression, to store or to compare with.
std::string RandomValue(Random& random, const Domain& domain);

// An expression for values of `column` in terms of a counter named i, for a
// table of so many rows.
std::string SeriesExpression(Random& random, const Column& column, int rows);

}  // namespace firecrest::test

#endif  // FIRECREST_TESTS_DIFFERENTIAL_TABLES_H_
