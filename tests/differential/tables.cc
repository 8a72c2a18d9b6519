#include "tests/differential/tables.h"

#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "absl/strings/str_join.h"

namespace firecrest::test {
namespace {

using Series = Column::Series;

std::string OddValue(Random& random) {
  switch (random.Below(6)) {
    case 0:
      return "NULL";
    case 1:
      return random.OneOf({"0", "1", "-1", "2", "255", "256", "-129", "65536",
                           "4294967296", "9007199254740992", "9007199254740993",
                           "9223372036854775807", "-9223372036854775808"});
    case 2:
      return random.OneOf({"0.0", "-0.0", "1.0", "1.5", "-2.5", "0.1", "1e-300",
                           "9007199254740992.0", "9223372036854775808.0",
                           "-1e19", "1e999", "-1e999"});
    case 3:
      return random.OneOf({"'1'", "'01'", "'1.0'", "' 2'", "'2 '", "'1e1'",
                           "'-3'", "'1.5'", "'0x10'", "'1x'",
                           "'9007199254740993'"});
    case 4:
      return random.OneOf(
          {"''", "' '", "'a'", "'A'", "'a '", "'ab'", "'_'", "'k'", "'K1'",
           "'k1 '", "'é'", "'É'", "'Ā'", "'😀'", "'ｚ'", "('a' || char(0))",
           "('a' || char(0) || 'b')", "('a' || char(1))", "('a' || char(10))"});
    default:
      return random.OneOf({"x''", "x'00'", "x'0000'", "x'0001'", "x'31'",
                           "x'61'", "x'ff'", "x'ffff'", "zeroblob(9000)"});
  }
}

// The value numbered `n`, which is an expression.
std::string SeriesMember(const Column& column, const std::string& n) {
  switch (column.series) {
    case Series::kInteger:
      return absl::StrFormat("(%d + %s * %d)", column.base, n, column.step);
    case Series::kReal:
      return absl::StrFormat("(%s / 4.0)", n);
    case Series::kText:
      return absl::StrFormat("('k' || %s)", n);
    case Series::kMixedCase:
      return absl::StrFormat(
          "(substr('kK', 1 + %1$s %% 2, 1) || (%1$s / 4) || substr(' ', 1, "
          "%1$s %% 3))",
          n);
    case Series::kLongText:
      return absl::StrFormat(
          "(printf('%%.*c', iif(%1$s %% 97 = 15, 9000, 150), 'p') || %1$s)", n);
    case Series::kBlob:
      return absl::StrFormat("CAST('b' || %s AS BLOB)", n);
  }
  return "";
}

const char* TypeFor(Random& random, Series series) {
  if (random.Percent(35)) {
    return random.OneOf({"", "INTEGER", "REAL", "TEXT", "NUMERIC", "BLOB"});
  }
  if (series == Series::kInteger) return "INTEGER";
  return series == Series::kReal ? "REAL" : "TEXT";
}

const char* RandomCollation(Random& random, int percent) {
  if (!random.Percent(percent)) return "";
  return random.OneOf({" COLLATE NOCASE", " COLLATE RTRIM", " COLLATE BINARY"});
}

Column RandomRowid(Random& random, int rows) {
  return {.name = random.Percent(50) ? "id" : "rowid",
          .distinct = rows * 2,
          .base = random.OneOf<int64_t>(
              {1, 1, -rows, 65500, INT64_MIN + 1, int64_t{1} << 62}),
          .step = random.OneOf<int64_t>({1, 1, 1, 7, 70001, int64_t{1} << 33}),
          .may_be_unique = true};
}

// Constraints that a column cannot be given by ALTER TABLE.
std::string RandomConstraint(Random& random, const Column& column) {
  if (random.Percent(15)) return " NOT NULL";
  if (random.Percent(8)) {
    return absl::StrCat(" CHECK (", column.name, " <> ",
                        RandomValue(random, column), ")");
  }
  return column.may_be_unique && random.Percent(20) ? " UNIQUE" : "";
}

}  // namespace

const Column& AddColumn(Random& random, Table& table) {
  Column column{
      .name = std::string(1, static_cast<char>('a' + table.columns.size())),
      .series =
          random.OneOf({Series::kInteger, Series::kInteger, Series::kInteger,
                        Series::kReal, Series::kText, Series::kText,
                        Series::kMixedCase, Series::kLongText, Series::kBlob}),
      .distinct = random.OneOf({2, 5, 20, 300, table.rows * 3}),
      .base = random.OneOf<int64_t>({0, 0, -10, 1'000'000'000'000}),
      .step = random.OneOf<int64_t>({1, 1, 100, 100'000, 10'000'000'000}),
      .odd_percent = random.OneOf({0, 5, 20, 70})};
  column.may_be_unique = column.distinct > table.rows;
  column.definition =
      absl::StrCat(column.name, " ", TypeFor(random, column.series),
                   RandomCollation(random, 30));
  return table.columns.emplace_back(column);
}

const Index& AddIndex(Random& random, Table& table) {
  Index index{
      .name = absl::StrCat("ix_", table.name, "_", table.indices.size()),
      .unique = random.Percent(40)};
  std::vector<std::string> segments;
  for (const Column& column :
       random.Several(table.columns, random.OneOf({1, 3}))) {
    index.columns.push_back(column.name);
    index.unique &= column.may_be_unique;
    segments.push_back(absl::StrCat(column.name, RandomCollation(random, 10),
                                    random.Percent(30) ? " DESC" : ""));
  }
  index.key = "(" + absl::StrJoin(segments, ", ") + ")";
  return table.indices.emplace_back(index);
}

Table RandomTable(Random& random, const std::string& name, int rows) {
  Table table{.name = name, .rows = rows, .rowid = RandomRowid(random, rows)};
  std::vector<std::string> items;
  if (table.rowid.name == "id") {
    table.autoincrement = random.Percent(25);
    items.push_back(absl::StrCat("id INTEGER PRIMARY KEY",
                                 table.autoincrement ? " AUTOINCREMENT" : ""));
  }
  for (int i = random.Between(2, 5); i > 0; --i) {
    const Column& column = AddColumn(random, table);
    items.push_back(column.definition + RandomConstraint(random, column));
  }
  for (int i = random.Between(1, 5); i > 0; --i) {
    const Index& index = AddIndex(random, table);
    items.push_back(absl::StrCat(index.unique ? "UNIQUE " : "", "INDEX ",
                                 index.name, " ", index.key));
  }
  table.create =
      absl::StrCat("CREATE VIRTUAL TABLE ", name, " USING firecrest(",
                   absl::StrJoin(items, ", "), ")");
  return table;
}

std::string RandomValue(Random& random, const Column& column) {
  if (random.Percent(column.odd_percent)) return OddValue(random);
  const int n = random.Below(column.distinct + 1);
  switch (column.series) {
    case Series::kInteger:
      return absl::StrCat(column.base + n * column.step);
    case Series::kReal:
      return absl::StrFormat("%.2f", n / 4.0);
    case Series::kText:
      return absl::StrCat("'k", n, "'");
    default:
      return SeriesMember(column, absl::StrCat(n));
  }
}

std::string SeriesExpression(Random& random, const Column& column) {
  const char* order = random.OneOf({"i", "i * 7919", "i * i", "i / 50"});
  std::string member =
      SeriesMember(column, absl::StrFormat("(%s %% %d)",
                                           column.may_be_unique
                                               ? random.OneOf({"i", "i * 7919"})
                                               : order,
                                           column.distinct));
  if (!random.Percent(column.odd_percent * 4)) return member;
  return absl::StrFormat(
      "CASE i %% %d WHEN 0 THEN NULL WHEN 1 THEN iif(i %% 1000 < 50, %s, NULL) "
      "ELSE %s END",
      random.OneOf({3, 11, 997}), OddValue(random), member);
}

}  // namespace firecrest::test
