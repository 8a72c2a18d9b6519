#include "tests/differential/tables.h"

#include <algorithm>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "absl/strings/str_join.h"
#include "tests/differential/reducible.h"

namespace firecrest::test {
namespace {

using Series = Domain::Series;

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
                           "x'61'", "x'6b31'", "x'ff'", "x'ffff'",
                           "zeroblob(9000)"});
  }
}

// The value numbered `n`, which is an expression.
std::string SeriesMember(const Domain& domain, const std::string& n) {
  switch (domain.series) {
    case Series::kInteger:
      if (domain.base == 0 && domain.step == 1) return n;
      return absl::StrFormat("(%d + %s * %d)", domain.base, n, domain.step);
    case Series::kReal:
      return absl::StrFormat("(%s / 4.0)", n);
    case Series::kDigits:
      return absl::StrFormat("printf('%%0*d', %1$s %% 3 + 1, %1$s / 2)", n);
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
      return absl::StrFormat("CAST('k' || %s AS BLOB)", n);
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

std::string RandomCollation(Random& random, int percent) {
  if (!random.Percent(percent)) return "";
  return Optional(random.OneOf({" COLLATE NOCASE", " COLLATE NOCASE",
                                " COLLATE RTRIM", " COLLATE BINARY"}));
}

Domain RandomDomain(Random& random, int rows) {
  Domain domain{
      .series =
          random.OneOf({Series::kInteger, Series::kInteger, Series::kInteger,
                        Series::kInteger, Series::kReal, Series::kDigits,
                        Series::kText, Series::kText, Series::kMixedCase,
                        Series::kMixedCase, Series::kLongText, Series::kBlob}),
      .distinct =
          random.OneOf({2, 5, 8, std::min(rows, 20), rows / 2 + 1, rows * 2}),
      .odd_percent = random.OneOf({0, 0, 5, 20, 70})};
  if (domain.series == Series::kInteger && random.Percent(30)) {
    domain.base = random.OneOf<int64_t>({0, -10, 1'000'000'000'000});
    domain.step = random.OneOf<int64_t>({1, 100, 100'000, 10'000'000'000});
  }
  return domain;
}

Column RandomRowid(Random& random, int rows) {
  Column rowid{.name = random.Percent(50) ? "id" : "rowid",
               .domain = {.distinct = rows * 3 / 2, .base = 1},
               .may_be_unique = true};
  if (random.Percent(35)) {
    rowid.domain.base = random.OneOf<int64_t>(
        {1, -rows, 65500, INT64_MIN + 1, int64_t{1} << 62});
    rowid.domain.step =
        random.OneOf<int64_t>({1, 1, 7, 70001, int64_t{1} << 33});
  }
  return rowid;
}

// Constraints that a column cannot be given by ALTER TABLE.
std::string RandomConstraint(Random& random, const Column& column) {
  if (random.Percent(15)) return " NOT NULL";
  if (random.Percent(8)) {
    return absl::StrCat(" CHECK (", column.name, " <> ",
                        RandomValue(random, column.domain), ")");
  }
  return column.may_be_unique && random.Percent(20) ? " UNIQUE" : "";
}

std::string Unique(const Index& index) { return index.unique ? "UNIQUE " : ""; }

}  // namespace

bool IsTame(const Domain& domain) {
  return domain.odd_percent == 0 && domain.series != Series::kMixedCase;
}

bool Overlap(const Domain& a, const Domain& b) {
  const auto family = [](Series series) {
    if (series <= Series::kDigits) return Series::kInteger;
    return series == Series::kMixedCase ? Series::kText : series;
  };
  constexpr uint64_t kNear = 10;
  return family(a.series) == family(b.series) && a.step == b.step &&
         static_cast<uint64_t>(a.base) - b.base + kNear <= 2 * kNear;
}

const Column& AddColumn(Random& random, const Table* relative, Table& table) {
  const size_t position = table.columns.size();
  Column column{.name = std::string(1, static_cast<char>('a' + position)),
                .domain = RandomDomain(random, table.rows)};
  if (relative != nullptr && position < relative->columns.size() &&
      random.Percent(60)) {
    column.domain = relative->columns[position].domain;
    column.domain.distinct = std::min(column.domain.distinct, table.rows * 2);
  }
  if (relative != nullptr &&
      (position >= relative->columns.size() || random.Percent(30) ||
       !Overlap(column.domain, relative->columns[position].domain))) {
    column.name.insert(0, table.name);
  }
  column.may_be_unique = column.domain.distinct > table.rows;
  column.definition = absl::StrCat(
      column.name, " ", TypeFor(random, column.domain.series),
      RandomCollation(random,
                      column.domain.series == Series::kMixedCase ? 70 : 25));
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

std::string CreateIndex(const Table& table, const Index& index) {
  return absl::StrCat("CREATE ", Unique(index), "INDEX ", index.name, " ON ",
                      table.name, index.key);
}

void Define(Random& random, const Table* relative, Table& table) {
  table.rowid = RandomRowid(random, table.rows);
  std::vector<std::string> items;
  if (table.rowid.name == "id") {
    table.autoincrement = random.Percent(25);
    items.push_back("id INTEGER PRIMARY KEY" +
                    Optional(table.autoincrement ? " AUTOINCREMENT" : ""));
  }
  for (int i = random.Between(2, 5); i > 0; --i) {
    const Column& column = AddColumn(random, relative, table);
    items.push_back(column.definition +
                    Optional(RandomConstraint(random, column)));
  }
  std::string body = absl::StrJoin(items, ", ");
  table.create = {""};
  for (int i = random.OneOf({0, 1, 1, 2, 3, 5}); i > 0; --i) {
    const Index& index = AddIndex(random, table);
    if (table.ordinary) {
      table.create.push_back(CreateIndex(table, index));
    } else {
      body += Optional(absl::StrCat(", ", Unique(index), "INDEX ", index.name,
                                    " ", index.key));
    }
  }
  table.create.front() =
      table.ordinary
          ? absl::StrFormat("CREATE TABLE %s(%s)", table.name, body)
          : absl::StrFormat("CREATE VIRTUAL TABLE %s USING firecrest(%s)",
                            table.name, body);
}

std::string RandomValue(Random& random, const Domain& domain) {
  if (random.Percent(domain.odd_percent)) return OddValue(random);
  const int n = random.Below(domain.distinct + (random.Percent(20) ? 1 : 0));
  switch (domain.series) {
    case Series::kInteger:
      return absl::StrCat(domain.base + n * domain.step);
    case Series::kReal:
      return absl::StrFormat("%.2f", n / 4.0);
    case Series::kDigits:
      return absl::StrFormat("'%0*d'", n % 3 + 1, n / 2);
    case Series::kText:
      return absl::StrCat("'k", n, "'");
    case Series::kMixedCase:
      return absl::StrCat(n % 2 == 0 ? "'k" : "'K", n / 4,
                          n % 3 == 0 ? "'" : " '");
    default:
      return SeriesMember(domain, absl::StrCat(n));
  }
}

std::string SeriesExpression(Random& random, const Column& column, int rows) {
  const Domain& domain = column.domain;
  std::string order = random.OneOf({"i", "i * 7919"});
  if (!column.may_be_unique && random.Percent(50)) {
    // In runs, which are short enough for all values to occur.
    const int run = std::max(1, rows / domain.distinct / random.Between(1, 3));
    order = random.Percent(75) ? absl::StrCat("i / ", run) : "i * i / 3";
  }
  std::string member = SeriesMember(
      domain, absl::StrFormat("(%s %% %d)", order, domain.distinct));
  if (!random.Percent(domain.odd_percent * 4 + 20)) return member;
  return OrPart(
      {absl::StrFormat("CASE i %% %d WHEN 0 THEN NULL WHEN 1 THEN iif(i %% "
                       "1000 < 50, %s, NULL) ELSE ",
                       random.OneOf({3, 11, 997}),
                       domain.odd_percent > 0 ? OddValue(random) : "NULL"),
       member, " END"});
}

}  // namespace firecrest::test
