#include <set>
#include <utility>

#include "absl/strings/ascii.h"
#include "absl/strings/str_cat.h"
#include "sql/statement/grammar.h"

namespace firecrest::sql {
namespace {

// SQLite joins at most 64 tables; this only bounds our recursion.
constexpr size_t kMaxSourcesInBlock = 200;

bool IsJoinWord(const Token& token) {
  return token.IsAny(
      {"NATURAL", "LEFT", "RIGHT", "FULL", "OUTER", "INNER", "CROSS"});
}

bool StartsCount(const Token& token) {
  return token.kind == Token::Kind::kNumber ||
         token.kind == Token::Kind::kParameter || token.Is("(");
}

}  // namespace

Query* Grammar::ReadQuery() {
  const size_t first = reader_.position();
  return ReadQueryAfter(ReadWith(), first);
}

With Grammar::ReadWith() {
  With with;
  const size_t first = reader_.position();
  if (!reader_.Accept("WITH")) return with;
  with.recursive = reader_.Accept("RECURSIVE");
  do {
    CommonTable& table = statement_.common_tables.emplace_back();
    const size_t start = reader_.position();
    table.name = ReadObjectName("a common table");
    if (reader_.At("(")) table.columns = ReadNameList();
    reader_.Expect("AS");
    reader_.AcceptSequence({"NOT", "MATERIALIZED"});
    table.materialized = reader_.Accept("MATERIALIZED");
    table.query = ReadSubquery();
    table.text = SpanFrom(start);
    with.tables.push_back(&table);
  } while (reader_.Accept(","));
  with.text = SpanFrom(first);
  return with;
}

Query* Grammar::ReadQueryAfter(With with, size_t first) {
  Query& query = statement_.queries.emplace_back();
  query.with = std::move(with);
  std::string set_operator;
  do {
    query.arms.push_back(ReadArm(query));
    query.arms.back()->set_operator = set_operator;
    set_operator = ReadSetOperator();
  } while (!set_operator.empty());
  ReadOrderAndLimit(query);

  // In a compound, FIRST and SKIP limit their own arm, before ORDER BY.
  if (Limit& own = query.arms[0]->first_skip;
      own.present() && query.arms.size() == 1) {
    if (query.limit.present()) {
      reader_.Refuse("FIRST and SKIP cannot be combined with another limit");
    }
    query.limit.count = std::exchange(own.count, nullptr);
    query.limit.offset = std::exchange(own.offset, nullptr);
    query.limit.firebird = true;
  }
  query.text = SpanFrom(first);
  return &query;
}

std::string Grammar::ReadSetOperator() {
  if (reader_.AcceptSequence({"UNION", "ALL"})) return "UNION ALL";
  if (!reader_.Peek().IsAny({"UNION", "INTERSECT", "EXCEPT"})) return "";
  std::string name = absl::AsciiStrToUpper(reader_.Next().text);
  if (reader_.At("DISTINCT")) Respell(reader_.Next().text, "");
  return name;
}

Block* Grammar::ReadArm(Query& query) {
  Block& block = statement_.blocks.emplace_back();
  block.query = &query;
  const size_t first = reader_.position();
  if (reader_.At("(")) {
    statement_.has_spellings = true;
    block.parenthesized = true;
    block.results.emplace_back();
    block.from = NewSource(block);
    block.from->source->query = ReadSubquery();
    block.tables_text = SpanFrom(first);
    block.results_text = block.tables_text.substr(0, 0);
  } else if (reader_.Accept("VALUES")) {
    ReadValues(block);
  } else {
    reader_.Expect("SELECT");
    ReadSelect(block);
  }
  block.text = SpanFrom(first);
  return &block;
}

void Grammar::ReadValues(Block& block) {
  do {
    reader_.Expect("(");
    ReadExprList(block.others);
    reader_.Expect(")");
    if (block.values_width == 0) {
      block.values_width = static_cast<int>(block.others.size());
    }
  } while (reader_.Accept(","));
}

void Grammar::ReadSelect(Block& block) {
  size_t first = reader_.position();
  block.first_skip.count = ReadFirstOrSkip("FIRST");
  block.first_skip.offset = ReadFirstOrSkip("SKIP");
  block.first_skip.text = SpanFrom(first);
  block.distinct = !reader_.Accept("ALL") && reader_.Accept("DISTINCT");

  first = reader_.position();
  do {
    block.results.push_back(ReadResultColumn());
  } while (reader_.Accept(","));
  block.results_text = SpanFrom(first);

  first = reader_.position();
  if (reader_.Accept("FROM")) block.from = ReadJoins(block);
  if (reader_.Accept("WHERE")) block.where = ReadExpr();
  block.tables_text = SpanFrom(first);

  first = reader_.position();
  if (reader_.AcceptSequence({"GROUP", "BY"})) ReadExprList(block.group_by);
  if (reader_.Accept("HAVING")) block.having = ReadExpr();
  block.groups_text = SpanFrom(first);
  if (reader_.Accept("WINDOW")) {
    do {
      std::string name = reader_.ExpectName("a window name");
      reader_.Expect("AS");
      Window* window = ReadWindow(block.others);
      window->name = std::move(name);
      block.windows.push_back(window);
    } while (reader_.Accept(","));
  }
  ReadPlanClause(block);
}

// To SQLite, FIRST and SKIP may be columns or functions.
Expr* Grammar::ReadFirstOrSkip(absl::string_view word) {
  if (!reader_.At(word) || !StartsCount(reader_.Peek(1))) return nullptr;
  size_t after = 1;
  int open = 0;
  do {
    if (reader_.Peek(after).Is("(")) ++open;
    if (reader_.Peek(after).Is(")")) --open;
  } while (reader_.Peek(++after).kind != Token::Kind::kEnd && open > 0);
  if (reader_.Peek(after).IsAny({",", ")", "AS", "FROM", "OVER", "FILTER"})) {
    return nullptr;
  }
  statement_.has_spellings = true;
  reader_.Next();
  const size_t first = reader_.position();
  return Finish(ReadPrimary(), first);
}

ResultColumn Grammar::ReadResultColumn() {
  ResultColumn result;
  const size_t first = reader_.position();
  if (reader_.Peek(1).Is(".") && reader_.Peek(2).Is("*")) {
    result.alias = ReadObjectName("a table name");
    reader_.Next();
  }
  if (!reader_.Accept("*")) {
    result.expr = ReadExpr();
    const size_t begin = reader_.tokens()[first].offset;
    result.spelling = absl::StripTrailingAsciiWhitespace(
        reader_.source().substr(begin, reader_.Peek().offset - begin));
    result.alias = ReadAlias();
  }
  result.text = SpanFrom(first);
  return result;
}

bool Grammar::AtPlan() const {
  if (!reader_.At("PLAN")) return false;
  return reader_.Peek(1).IsAny({"(", "HASH", "MERGE", "SORT"}) ||
         (reader_.Peek(1).Is("JOIN") && reader_.Peek(2).Is("(") && !AtQuery(3));
}

void Grammar::ReadPlanClause(Block& block) {
  const size_t first = reader_.position();
  if (!reader_.Accept("PLAN")) return;
  statement_.has_plans = true;
  block.plan = ReadPlan(reader_);
  block.plan_text = SpanFrom(first);
}

// Each of these words could also be an alias, but not before what follows here.
bool Grammar::AtFirebirdClause() const {
  const Token& next = reader_.Peek(1);
  return AtPlan() ||
         (reader_.Peek().IsAny({"ROWS", "OFFSET"}) && StartsCount(next)) ||
         (reader_.At("FETCH") && next.IsAny({"FIRST", "NEXT"})) ||
         (reader_.At("WITH") && next.Is("LOCK")) ||
         (reader_.At("FOR") && next.Is("UPDATE"));
}

std::optional<std::string> Grammar::ReadAlias() {
  if (reader_.Accept("AS")) return ReadObjectName("an alias");
  if (!AtIdentifier() || IsJoinWord(reader_.Peek()) || reader_.At("INDEXED") ||
      (reader_.At("WINDOW") && reader_.Peek(2).Is("AS")) ||
      AtFirebirdClause()) {
    return std::nullopt;
  }
  return ReadObjectName("an alias");
}

// In the tree an empty name stands for none. SQLite allows one, and so runs
// such a statement itself.
std::string Grammar::ReadObjectName(absl::string_view what) {
  std::string name = reader_.ExpectName(what);
  if (name.empty() && reader_.ok())
    reader_.Refuse(
        absl::StrCat("found \"\" for ", what,
                     "; Firecrest plans no statement with an empty name"));
  return name;
}

std::vector<std::string> Grammar::ReadNameList() {
  std::vector<std::string> names;
  reader_.Expect("(");
  do {
    names.push_back(reader_.ExpectName("a column name"));
  } while (reader_.Accept(","));
  reader_.Expect(")");
  return names;
}

Join* Grammar::ReadJoins(Block& block) {
  Join* left = ReadJoinOperand(block);
  for (Join join; ReadJoinOperator(join); join = Join()) {
    join.left = left;
    join.right = ReadJoinOperand(block);
    if (reader_.Accept("ON")) {
      join.on = ReadExpr();
    } else if (reader_.Accept("USING")) {
      join.using_columns = ReadNameList();
    }
    left = &statement_.joins.emplace_back(join);
  }
  return left;
}

bool Grammar::ReadJoinOperator(Join& join) {
  join.kind = Join::Kind::kInner;
  if (reader_.Accept(",")) return true;
  if (!IsJoinWord(reader_.Peek()) && !reader_.At("JOIN")) return false;
  bool left = false;
  bool right = false;
  while (IsJoinWord(reader_.Peek())) {
    const Token& word = reader_.Next();
    left |= word.IsAny({"LEFT", "FULL"});
    right |= word.IsAny({"RIGHT", "FULL"});
    join.cross |= word.Is("CROSS");
    join.natural |= word.Is("NATURAL");
  }
  reader_.Expect("JOIN");
  if (left) join.kind = right ? Join::Kind::kFull : Join::Kind::kLeft;
  if (right && !left) join.kind = Join::Kind::kRight;
  return true;
}

Join* Grammar::NewSource(Block& block) {
  if (block.sources.size() >= kMaxSourcesInBlock) {
    reader_.Refuse("at most 64 tables in a join");
  }
  Join& join = statement_.joins.emplace_back();
  join.source = &statement_.sources.emplace_back();
  join.source->block = &block;
  block.sources.push_back(join.source);
  return &join;
}

Join* Grammar::ReadJoinOperand(Block& block) {
  if (!AtQuery(1) && reader_.Accept("(")) {
    const auto level = Level();
    Join* nested = ReadJoins(block);
    reader_.Expect(")");
    if (std::optional<std::string> alias = ReadAlias()) {
      nested->aliased = nested->source == nullptr;
      if (!nested->aliased) nested->source->alias = *std::move(alias);
    }
    return nested;
  }
  const size_t first = reader_.position();
  Join* join = NewSource(block);
  Source& source = *join->source;
  if (reader_.At("(")) {
    source.query = ReadSubquery();
  } else {
    ReadTableName(source);
    source.called = reader_.Accept("(");
    if (source.called && !reader_.At(")")) ReadExprList(source.arguments);
    if (source.called) reader_.Expect(")");
  }
  source.alias = ReadAlias().value_or("");
  if (source.query != nullptr && reader_.At("(")) ReadDerivedColumns(source);
  ReadIndexedBy(source);
  source.text = SpanFrom(first);
  return join;
}

void Grammar::ReadDerivedColumns(Source& source) {
  const size_t first = reader_.position();
  source.column_names = ReadNameList();
  Respell(SpanFrom(first), "");
  std::set<std::string> seen;
  for (const std::string& name : source.column_names) {
    if (!seen.insert(absl::AsciiStrToLower(name)).second)
      reader_.Refuse(absl::StrCat("a derived table lists column ", name,
                                  " twice; rename one"));
  }
}

void Grammar::ReadTableName(Source& source) {
  if (!AtIdentifier()) reader_.Expected("a table name");
  source.name = ReadObjectName("a table name");
  if (reader_.Accept(".")) {
    source.database =
        std::exchange(source.name, ReadObjectName("a table name"));
  }
}

void Grammar::ReadIndexedBy(Source& source) {
  const size_t first = reader_.position();
  if (reader_.AcceptSequence({"INDEXED", "BY"})) {
    reader_.ExpectName("an index name");
  } else {
    reader_.AcceptSequence({"NOT", "INDEXED"});
  }
  source.indexed_by = SpanFrom(first);
}

void Grammar::ReadOrderAndLimit(Query& query) {
  size_t first = reader_.position();
  if (reader_.AcceptSequence({"ORDER", "BY"})) ReadSortList(query.order_by);
  query.order_text = SpanFrom(first);

  first = reader_.position();
  Limit& limit = query.limit;
  if (reader_.Accept("LIMIT")) {
    limit.count = ReadExpr();
    if (reader_.Accept("OFFSET")) {
      limit.offset = ReadExpr();
    } else if (reader_.Accept(",")) {
      limit.offset = std::exchange(limit.count, ReadExpr());
    }
  }
  const size_t firebird = reader_.position();
  if (!limit.present()) ReadFirebirdLimit(limit);
  if (reader_.AcceptSequence({"FOR", "UPDATE"}) && reader_.Accept("OF")) {
    do {
      ReadQualifiedName();
    } while (reader_.Accept(","));
  }
  query.lock = reader_.AcceptSequence({"WITH", "LOCK"});
  limit.firebird = reader_.position() > firebird;
  statement_.has_spellings |= limit.firebird;
  limit.text = SpanFrom(first);
  if (AtPlan()) {
    reader_.Expected("the end of the query (PLAN goes before ORDER BY)");
  }
}

void Grammar::ReadFirebirdLimit(Limit& limit) {
  const auto expect_rows = [this] {
    if (!reader_.Accept("ROW")) reader_.Expect("ROWS");
  };
  if (reader_.Accept("ROWS")) {
    limit.count = ReadExpr();
    if (reader_.Accept("TO")) {
      limit.from_row = std::exchange(limit.count, ReadExpr());
    }
    return;
  }
  if (reader_.Accept("OFFSET")) {
    limit.offset = ReadExpr();
    expect_rows();
  }
  if (reader_.Accept("FETCH")) {
    if (!reader_.Accept("NEXT")) reader_.Expect("FIRST");
    if (reader_.Peek().IsAny({"ROW", "ROWS"})) {
      limit.count = NewExpr(Expr::Kind::kLiteral);
      limit.count->text = "1";
    } else {
      limit.count = ReadExpr();
    }
    expect_rows();
    reader_.Expect("ONLY");
  }
}

}  // namespace firecrest::sql
