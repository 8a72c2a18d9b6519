#include "sql/text/glance.h"

#include <cstdint>
#include <utility>

#include "absl/algorithm/container.h"
#include "absl/strings/ascii.h"
#include "absl/strings/match.h"

namespace firecrest::sql {
namespace {

enum class Word : uint8_t {
  kName,
  kFirebird,
  kLimiter,
  kGrouping,
  kAggregate,
  kSelect,
  kTables,
  kInto,
  kIn,
  kCondition,
  kEnding,
  kOrder,
  kLimit,
  kHidden,
  kAlternative,
  kFilter,
  kFull,
  kHampering,
  kNull,
  kMerging,
  kCollate,
  kCompound,
  kReturning
};

Word WordOf(absl::string_view text) {
  static constexpr std::pair<absl::string_view, Word> kWords[] = {
      {"ANY", Word::kFirebird},
      {"AVG", Word::kAggregate},
      {"CASE", Word::kAlternative},
      {"COLLATE", Word::kCollate},
      {"COUNT", Word::kAggregate},
      {"DISTINCT", Word::kGrouping},
      {"EXCEPT", Word::kCompound},
      {"FILTER", Word::kFilter},
      {"FIRST", Word::kLimiter},
      {"FROM", Word::kTables},
      {"FULL", Word::kFull},
      {"GLOB", Word::kHidden},
      {"GROUP", Word::kGrouping},
      {"GROUP_CONCAT", Word::kAggregate},
      {"IN", Word::kIn},
      {"INTERSECT", Word::kCompound},
      {"INTO", Word::kInto},
      {"JOIN", Word::kTables},
      {"JSON_GROUP_ARRAY", Word::kAggregate},
      {"JSON_GROUP_OBJECT", Word::kAggregate},
      {"LEFT", Word::kHampering},
      {"LIKE", Word::kHidden},
      {"LIMIT", Word::kLimit},
      {"MAX", Word::kAggregate},
      {"MEDIAN", Word::kAggregate},
      {"MIN", Word::kAggregate},
      {"NATURAL", Word::kMerging},
      {"NOTNULL", Word::kHampering},
      {"NULL", Word::kNull},
      {"NULLS", Word::kHampering},
      {"ON", Word::kCondition},
      {"OR", Word::kAlternative},
      {"ORDER", Word::kOrder},
      {"OVER", Word::kAggregate},
      {"PERCENTILE", Word::kAggregate},
      {"PERCENTILE_CONT", Word::kAggregate},
      {"PERCENTILE_DISC", Word::kAggregate},
      {"PLAN", Word::kFirebird},
      {"RDB$DB_KEY", Word::kFirebird},
      {"RETURNING", Word::kReturning},
      {"RIGHT", Word::kHampering},
      {"SELECT", Word::kSelect},
      {"SKIP", Word::kLimiter},
      {"SOME", Word::kFirebird},
      {"STARTING", Word::kFirebird},
      {"STDDEV_POP", Word::kAggregate},
      {"STDDEV_SAMP", Word::kAggregate},
      {"STRING_AGG", Word::kAggregate},
      {"SUM", Word::kAggregate},
      {"TOTAL", Word::kAggregate},
      {"UNION", Word::kCompound},
      {"USING", Word::kMerging},
      {"VALUES", Word::kEnding},
      {"VAR_POP", Word::kAggregate},
      {"VAR_SAMP", Word::kAggregate},
      {"WHERE", Word::kEnding}};
  const char first = absl::ascii_toupper(text[0]);
  for (const auto& [spelling, word] : kWords) {
    if (spelling[0] == first && spelling.size() == text.size() &&
        absl::EqualsIgnoreCase(spelling, text))
      return word;
  }
  return Word::kName;
}

class Glancer {
 public:
  explicit Glancer(absl::string_view text) : text_(text) {}

  Glance Take() && {
    const Token first = TokenAt(text_, 0);
    glance_.firebird = !IsAscii(0, first.offset) || first.IsAny({"(", ";"});
    for (token_ = first; token_.kind != Token::Kind::kEnd && !IsSymbol(';');
         Advance()) {
      const bool was_expecting = std::exchange(expects_table_, false);
      if (token_.kind == Token::Kind::kNumber) continue;
      if (token_.kind == Token::Kind::kSymbol) {
        TakeSymbol(was_expecting);
      } else if (const Word word = token_.kind == Token::Kind::kWord
                                       ? WordOf(token_.text)
                                       : Word::kName;
                 !TakeWord(word) && token_.is_name()) {
        was_expecting ? TakeTable() : TakeTested();
      }
    }
    glance_.length = token_.end();
    glance_.improvable |=
        glance_.groups || (glance_.tables.size() > 1 && ordered_ && limited_);
    glance_.defines =
        first.IsAny({"CREATE", "ALTER", "DROP", "SET", "RECREATE"});
    glance_.is_query = first.IsAny({"SELECT", "VALUES"});
    glance_.is_write =
        first.IsAny({"UPDATE", "DELETE"}) ||
        (first.IsAny({"INSERT", "REPLACE"}) && glance_.has_query) ||
        (first.Is("WITH") &&
         absl::c_any_of(
             Tokenize(text_.substr(0, glance_.length)), [](const Token& token) {
               return token.IsAny({"INSERT", "REPLACE", "UPDATE", "DELETE"});
             }));
    glance_.is_query |= first.Is("WITH") && !glance_.is_write;
    glance_.is_other = (glance_.has_query || first.Is("EXPLAIN")) &&
                       !glance_.is_query && !glance_.is_write;
    return std::move(glance_);
  }

 private:
  struct Level {
    bool in_condition = false;
    bool in_join = false;  // A comma starts another table.
    bool has_comma = false;
  };

  bool IsSymbol(char symbol) const {
    return token_.kind == Token::Kind::kSymbol && token_.text[0] == symbol;
  }
  bool IsAscii(size_t begin, size_t end) const {
    return absl::c_all_of(text_.substr(begin, end - begin),
                          absl::ascii_isascii);
  }

  // To SQLite, an unusual space is part of a name.
  void Advance() {
    previous_ = token_;
    token_ = TokenAt(text_, token_.end());
    glance_.firebird |= !IsAscii(previous_.end(), token_.offset);
  }

  void TakeTable() {
    Glance::Name& name =
        glance_.tables.emplace_back(Glance::Name{.table = token_});
    if (!TokenAt(text_, token_.end()).Is(".")) return;
    Advance();
    Advance();
    name = {name.table, token_};
  }

  void TakeTested() {
    auto& tested = glance_.tested;
    if (token_.kind == Token::Kind::kString && !previous_.Is(".")) return;
    bool starts_term = previous_.IsAny({"WHERE", "AND", "("});
    if (previous_.Is(".") && !tested.empty() &&
        tested.back().name.end() == previous_.offset) {
      starts_term = tested.back().starts_term;
      tested.pop_back();
    }
    if (levels_.back().in_condition && !levels_.back().in_join &&
        token_.kind != Token::Kind::kString &&
        tested.size() < tested.capacity() && !token_.Is("AND"))
      tested.push_back({token_, starts_term});
  }

  void TakeSymbol(bool was_expecting) {
    Level& level = levels_.back();
    const bool in_condition = level.in_condition;
    if (IsSymbol('(')) {
      expects_table_ = was_expecting && !previous_.Is("IN");
      glance_.improvable |= in_condition &&
                            previous_.kind == Token::Kind::kWord &&
                            !previous_.IsAny({"IN", "AND", "ON", "WHERE"});
      glance_.branches |= previous_.IsAny({"NOT", "IIF"});
      levels_.push_back({in_condition && !expects_table_, expects_table_});
    } else if (IsSymbol(')')) {
      // A row value is compared with what follows it, and a list is not.
      glance_.misleads |=
          level.has_comma &&
          !absl::StartsWith(text_.substr(token_.end()), ",") &&
          TokenAt(text_, token_.end())
              .IsAny({"IN", "NOT", "<", "<=", ">", ">=", "BETWEEN", "=",
                      "==", "IS", "<>", "!="});
      if (levels_.size() > 1) levels_.pop_back();
    } else if (IsSymbol(',')) {
      level.has_comma = true;
      expects_table_ = level.in_join;
    } else if (in_condition) {
      const bool is_sign = IsSymbol('-') &&
                           previous_.kind == Token::Kind::kSymbol &&
                           !previous_.Is(")");
      glance_.improvable |=
          !is_sign && absl::StrContains("+-*/%|&", token_.text[0]);
    }
  }

  void Enter(bool condition, bool join) {
    levels_.back() = {condition, join, levels_.back().has_comma};
  }

  // False if it can be the name of a table.
  bool TakeWord(Word word) {
    switch (word) {
      case Word::kFirebird:
        glance_.firebird = true;
        return false;
      case Word::kLimiter:
        glance_.firebird |= previous_.Is("SELECT");
        return false;
      case Word::kAggregate:
        glance_.groups = true;
        return false;
      case Word::kFull:
        glance_.improvable = true;
        return false;
      case Word::kFilter:
        glance_.branches = true;
        return false;
      case Word::kAlternative:
        glance_.branches |= levels_.back().in_condition;
        [[fallthrough]];
      case Word::kHidden:
        glance_.improvable |= levels_.back().in_condition;
        return false;
      case Word::kHampering:
        glance_.hampered = true;
        return false;
      case Word::kNull:
        glance_.hampered |= previous_.Is("NOT");
        return false;
      case Word::kMerging:
        // SQLite forgets here that an outer join can make any column NULL.
        glance_.misleads |= glance_.hampered;
        return false;
      case Word::kGrouping:
        glance_.groups = true;
        return true;
      case Word::kCollate:
        glance_.misleads = true;
        return true;
      case Word::kCompound:
        compound_ = true;
        if (TokenAt(text_, token_.end()).Is("ALL")) return true;
        // The other set operations remove duplicates, which is a grouping.
        glance_.misleads = glance_.groups = true;
        return true;
      case Word::kSelect:
      case Word::kReturning:
        glance_.has_query = true;
        // The engine can make a join of a subquery in a condition.
        glance_.improvable |= levels_.size() > 1 && levels_.back().in_condition;
        Enter(/*condition=*/false, /*join=*/false);
        return true;
      case Word::kTables:
        Enter(/*condition=*/false, /*join=*/true);
        [[fallthrough]];
      case Word::kInto:
      case Word::kIn:
        expects_table_ = true;
        return true;
      case Word::kCondition:
        Enter(/*condition=*/true, /*join=*/true);
        return true;
      case Word::kEnding:
        Enter(/*condition=*/true, /*join=*/false);
        return true;
      case Word::kOrder:
        ordered_ = true;
        glance_.misleads |= compound_;
        Enter(/*condition=*/false, /*join=*/false);
        return true;
      case Word::kLimit:
        limited_ = true;
        Enter(/*condition=*/false, /*join=*/false);
        return true;
      default:
        return false;
    }
  }

  absl::string_view text_;
  Glance glance_;
  Token token_;
  Token previous_;
  absl::InlinedVector<Level, 8> levels_ = {Level()};

  bool expects_table_ = false;
  bool compound_ = false;
  bool ordered_ = false;
  bool limited_ = false;
};

}  // namespace

Glance GlanceAt(absl::string_view text) { return Glancer(text).Take(); }

}  // namespace firecrest::sql
