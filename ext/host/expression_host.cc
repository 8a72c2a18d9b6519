#include "ext/host/expression_host.h"

#include <memory>
#include <string>
#include <utility>
#include <vector>

#include "absl/algorithm/container.h"
#include "absl/container/inlined_vector.h"
#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"
#include "absl/strings/strip.h"
#include "btree/bytes.h"
#include "btree/schema.h"
#include "btree/status.h"
#include "ext/host/builtins.h"
#include "ext/host/errors.h"
#include "ext/host/statement.h"
#include "planner/expression.h"
#include "planner/vectors/kernels/kernel.h"
#include "sql/text/names.h"
#include "sql/text/token.h"

namespace firecrest::ext {
namespace {

std::string CallText(absl::string_view name, size_t arguments) {
  static constexpr absl::string_view kOperators[] = {"%",  "&", "*", "<<",
                                                     ">>", "|", "||"};
  if (arguments == 2 && absl::c_linear_search(kOperators, name))
    return absl::StrCat("?1 ", name, " ?2");
  if (name == "~") return "~?1";
  if (absl::ConsumePrefix(&name, "CAST "))
    return absl::StrCat("CAST(?1 AS ",
                        btree::NameOf(btree::AffinityOfType(name)), ")");
  return absl::StrCat(
      sql::QuoteName(name), "(",
      absl::StrJoin(std::vector<std::string>(arguments, "?"), ", "), ")");
}

PatternFunction FunctionFor(bool like, bool escaped) {
  if (!like) return PatternFunction::kGlob;
  return escaped ? PatternFunction::kEscapedLike : PatternFunction::kLike;
}

// Calls one function by a statement. SQLite's own LIKE and GLOB can be had for
// less, once it pays to make sure of them.
class Caller {
 public:
  Caller(sqlite3* db, absl::string_view name, Statement statement)
      : db_(db), name_(name), statement_(std::move(statement)) {}

  absl::StatusOr<btree::Value> Call(Statement::Parameters arguments) {
    constexpr int64_t kCallsWorthAsking = 64;
    if (++calls_ == kCallsWorthAsking && (name_ == "LIKE" || name_ == "GLOB"))
      FC_RETURN_IF_ERROR(AskIfOwn(arguments.size()));
    if (const std::optional<bool> matches =
            own_ ? Matches(arguments) : std::nullopt)
      return btree::Value::Integer(*matches ? 1 : 0);
    return Run(arguments);
  }

 private:
  absl::StatusOr<btree::Value> Run(Statement::Parameters arguments) {
    FC_RETURN_IF_ERROR(statement_.Run(arguments, [this](const Statement& row) {
      result_.Assign(row.Column(0));
      return absl::OkStatus();
    }));
    return result_.get();
  }

  absl::Status AskIfOwn(size_t count) {
    const bool like = name_ == "LIKE";
    if (count < 2 || count > (like ? 3 : 2)) return absl::OkStatus();
    FC_ASSIGN_OR_RETURN(const bool built_in,
                        IsBuiltIn(db_, FunctionFor(like, count > 2)));
    if (!built_in) return absl::OkStatus();
    const btree::Value cases[] = {btree::Value::Text("a"),
                                  btree::Value::Text("A"),
                                  btree::Value::Text("!")};
    FC_ASSIGN_OR_RETURN(const btree::Value folds,
                        Run(absl::MakeSpan(cases).first(count)));
    own_ = folds.integer() == (like ? 1 : 0);
    longest_ = sqlite3_limit(db_, SQLITE_LIMIT_LIKE_PATTERN_LENGTH, -1);
    return absl::OkStatus();
  }

  // Nothing unless the arguments are of the usual kind.
  std::optional<bool> Matches(Statement::Parameters arguments) {
    const auto is_text = [](btree::Value value) {
      return value.type() == btree::Type::kText;
    };
    const btree::Value subject = arguments[1];
    if (!is_text(arguments[0]) || arguments[0].bytes().size() > longest_ ||
        !(is_text(subject) || subject.type() == btree::Type::kInteger) ||
        (arguments.size() > 2 && !is_text(arguments[2])))
      return std::nullopt;
    const absl::string_view escape =
        arguments.size() > 2 ? arguments[2].bytes() : "";
    if (arguments.size() > 2 &&
        (escape.size() != 1 || !absl::ascii_isgraph(escape[0]) ||
         escape == "%" || escape == "_"))
      return std::nullopt;
    pattern_.assign(arguments[0].bytes().data(), arguments[0].bytes().size());
    text_.clear();
    if (is_text(subject)) {
      btree::PutBytes(text_, subject.bytes());
    } else {
      absl::StrAppend(&text_, subject.integer());
    }
    return (name_[0] == 'G'
                ? sqlite3_strglob(pattern_.c_str(), text_.c_str())
                : sqlite3_strlike(pattern_.c_str(), text_.c_str(),
                                  escape.empty() ? 0 : escape[0])) == 0;
  }

  sqlite3* db_;
  std::string name_;
  Statement statement_;
  btree::OwnedValue result_;
  int64_t calls_ = 0;
  bool own_ = false;
  size_t longest_ = 0;
  std::string pattern_;
  std::string text_;
};

class StatementRows final : public planner::HostRows {
 public:
  explicit StatementRows(std::shared_ptr<planner::Buffer> input)
      : input_(std::move(input)) {}

  absl::Status Start(sqlite3* db, const std::string& sql,
                     Statement::Parameters parameters) {
    absl::StatusOr<Statement> prepared =
        (LiftedLimits(db), Statement::Prepare(db, sql));
    // SQLite has taken the statement, so it is our fault if it refuses a part.
    if (!prepared.ok())
      return IsFatal(prepared.status())
                 ? prepared.status()
                 : absl::InternalError(prepared.status().message());
    statement_ = *std::move(prepared);
    FC_RETURN_IF_ERROR(statement_.Begin(parameters));
    if (input_ != nullptr)
      sqlite3_bind_pointer(statement_.handle(),
                           sqlite3_bind_parameter_count(statement_.handle()),
                           &input_, kBufferPointer, nullptr);
    return absl::OkStatus();
  }

  absl::StatusOr<bool> Next() override { return statement_.Step(); }
  btree::Value Column(int position) override {
    return statement_.Column(position);
  }

 private:
  std::shared_ptr<planner::Buffer> input_;
  Statement statement_;
};

}  // namespace

absl::StatusOr<sql::FunctionTraits> ExpressionHost::TraitsOf(
    absl::string_view name, size_t arguments) {
  if (!functions_) {
    FC_ASSIGN_OR_RETURN(functions_, FunctionList::Read(db_));
  }
  return functions_->Find(name, static_cast<int>(arguments));
}

// Earlier releases cut off the fractions of a second that later ones round.
bool ExpressionHost::SuitsKernels() const {
  constexpr int kKnownToRound = 3'040'001;
  return sqlite3_libversion_number() >= kKnownToRound &&
         std::cmp_greater(sqlite3_limit(db_, SQLITE_LIMIT_LENGTH, -1),
                          2 * planner::kLongestKernelText) &&
         std::cmp_greater_equal(
             sqlite3_limit(db_, SQLITE_LIMIT_LIKE_PATTERN_LENGTH, -1),
             planner::kLongestKernelPattern);
}

// Each call is a statement of its own, to which 'now' would be another instant.
absl::StatusOr<btree::Value> ExpressionHost::Fixed(
    absl::string_view name, absl::Span<const btree::Value> arguments,
    size_t position) {
  const auto is_word = [](absl::string_view word) {
    return [word](btree::Value value) {
      return value.type() == btree::Type::kText &&
             absl::EqualsIgnoreCase(value.bytes(), word);
    };
  };
  // Only of 'now' itself do recent releases know that it is in UTC already.
  if (!is_word("now")(arguments[position]) ||
      absl::c_any_of(arguments, is_word("utc")))
    return arguments[position];
  FC_ASSIGN_OR_RETURN(const sql::FunctionTraits traits,
                      TraitsOf(name, arguments.size()));
  FC_ASSIGN_OR_RETURN(const sql::FunctionTraits clock, TraitsOf("STRFTIME", 2));
  if (!traits.built_in || !clock.built_in) return arguments[position];
  if (now_.empty()) {
    FC_ASSIGN_OR_RETURN(
        const auto texts,
        QueryTexts(db_, "SELECT strftime('%Y-%m-%d %H:%M:%f', 'now')"));
    now_ = texts.empty() ? "" : texts.front();
  }
  return now_.empty() ? arguments[position] : btree::Value::Text(now_);
}

absl::StatusOr<planner::Host::Function> ExpressionHost::Find(
    const planner::Expression& call) {
  const std::string& name = call.name;
  const size_t count = call.operands.size();
  if (trust_ == Trust::kOfView && !planner::IsTotalFunction(name)) {
    FC_ASSIGN_OR_RETURN(const sql::FunctionTraits traits,
                        TraitsOf(name, count));
    if (traits.aggregate || !traits.deterministic || !traits.harmless)
      return absl::FailedPreconditionError(
          absl::StrCat(absl::AsciiStrToLower(name),
                       "() is not a deterministic function that a view may "
                       "call; prepare the statement again"));
  }
  const LiftedLimits limits(db_);
  FC_ASSIGN_OR_RETURN(
      Statement statement,
      Statement::Prepare(
          db_, "SELECT " + (call.kind == planner::Expression::Kind::kSql
                                ? name
                                : CallText(name, count))));
  const auto caller = std::make_shared<Caller>(db_, name, std::move(statement));
  const size_t time = name == "STRFTIME" ? 1 : 0;
  if (time >= count ||
      !sql::TokenAt(name, 0).IsAny({"DATE", "TIME", "DATETIME", "JULIANDAY",
                                    "UNIXEPOCH", "STRFTIME", "TIMEDIFF"}))
    return
        [caller](Statement::Parameters values) { return caller->Call(values); };
  return [this, caller, name,
          time](Statement::Parameters values) -> absl::StatusOr<btree::Value> {
    absl::InlinedVector<btree::Value, 4> fixed(values.begin(), values.end());
    FC_ASSIGN_OR_RETURN(fixed[time], Fixed(name, values, time));
    return caller->Call(fixed);
  };
}

absl::StatusOr<std::unique_ptr<planner::HostRows>> ExpressionHost::Query(
    const std::string& sql, std::shared_ptr<planner::Buffer> input) {
  auto rows = std::make_unique<StatementRows>(std::move(input));
  FC_RETURN_IF_ERROR(rows->Start(db_, sql, parameters_));
  return rows;
}

absl::Status ExpressionHost::DatatypeMismatch() const {
  return HostError(SQLITE_MISMATCH, "datatype mismatch");
}

bool ExpressionHost::CompensatesSums() const {
  constexpr int kFirstToCompensate = 3'043'000;
  return sqlite3_libversion_number() >= kFirstToCompensate;
}

absl::Status ExpressionHost::SqlError(absl::string_view message) const {
  return HostError(SQLITE_ERROR, message);
}

size_t ExpressionHost::LongestText() const {
  return sqlite3_limit(db_, SQLITE_LIMIT_LENGTH, -1);
}

absl::StatusOr<bool> ExpressionHost::HasOwn(planner::Predicate pattern,
                                            bool escaped) {
  const PatternFunction function =
      FunctionFor(pattern == planner::Predicate::kLike, escaped);
  std::optional<bool>& own = own_patterns_[static_cast<size_t>(function)];
  if (!own) {
    FC_ASSIGN_OR_RETURN(own, IsBuiltIn(db_, function));
  }
  return *own;
}

}  // namespace firecrest::ext
