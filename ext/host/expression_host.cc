#include "ext/host/expression_host.h"

#include <memory>
#include <string>
#include <utility>
#include <vector>

#include "absl/algorithm/container.h"
#include "absl/strings/ascii.h"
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
#include "sql/text/names.h"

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

}  // namespace

absl::StatusOr<sql::FunctionTraits> ExpressionHost::TraitsOf(
    absl::string_view name, size_t arguments) {
  if (!functions_) {
    FC_ASSIGN_OR_RETURN(functions_, FunctionList::Read(db_));
  }
  return functions_->Find(name, static_cast<int>(arguments));
}

bool ExpressionHost::TakesIntegersAlike(absl::string_view name) {
  if (name != "TYPEOF" && name != "JSON_TYPE") return false;
  const absl::StatusOr<sql::FunctionTraits> traits = TraitsOf(name, 1);
  return traits.ok() && traits->built_in;
}

absl::StatusOr<planner::Host::Function> ExpressionHost::Find(
    absl::string_view name, size_t arguments) {
  if (!planner::IsTotalFunction(name)) {
    FC_ASSIGN_OR_RETURN(const sql::FunctionTraits traits,
                        TraitsOf(name, arguments));
    if (traits.aggregate || !traits.deterministic || !traits.harmless)
      return absl::FailedPreconditionError(
          absl::StrCat(absl::AsciiStrToLower(name),
                       "() is not a deterministic function that a view may "
                       "call; prepare the statement again"));
  }
  FC_ASSIGN_OR_RETURN(
      Statement statement,
      Statement::Prepare(db_, "SELECT " + CallText(name, arguments)));
  return [caller = std::make_shared<Caller>(db_, name, std::move(statement))](
             Statement::Parameters values) { return caller->Call(values); };
}

bool ExpressionHost::CompensatesSums() const {
  constexpr int kFirstToCompensate = 3'043'000;
  return sqlite3_libversion_number() >= kFirstToCompensate;
}

absl::Status ExpressionHost::IntegerOverflow() const {
  return HostError(SQLITE_ERROR, "integer overflow");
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
