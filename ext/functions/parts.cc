// firecrest_parts(), which cuts a script up for a client, so that no client has
// to read SQL.

#include <algorithm>
#include <string>
#include <vector>

#include "ext/functions/functions.h"
#include "ext/host/values.h"
#include "ext/statements/front_door.h"
#include "sql/statement/literals.h"
#include "sql/text/glance.h"
#include "sql/text/token.h"

namespace firecrest::ext {
namespace {

struct ScriptPart {
  absl::string_view text;
  int64_t parameters = 0;  // The sum of its statements' parameter counts.
  bool may_have_rows = false;
};

bool MayHaveRows(const std::vector<sql::Token>& tokens) {
  // Migrations start by setting foreign_keys, which returns no row.
  if (tokens[0].Is("PRAGMA")) {
    return !(tokens[1].IsAny({"foreign_keys", "defer_foreign_keys"}) &&
             tokens[2].Is("="));
  }
  return tokens[0].IsAny({"SELECT", "VALUES", "WITH", "EXPLAIN", "PLAN"}) ||
         std::ranges::any_of(tokens, [](const sql::Token& token) {
           return token.Is("RETURNING");
         });
}

void Append(absl::string_view statement, ScriptPart& part) {
  const std::vector<sql::Token> tokens = sql::Tokenize(statement);
  part.text = {part.text.data(),
               static_cast<size_t>(statement.end() - part.text.begin())};
  part.parameters += sql::CountParameters(tokens);
  part.may_have_rows |= MayHaveRows(tokens);
}

// Each statement that may concern the front door is a part, and so is each run
// of others. A client then asks about a dump only a few times.
std::vector<ScriptPart> PartsOf(absl::string_view script) {
  std::vector<ScriptPart> parts;
  bool follows_plain = false;
  for (const absl::string_view statement : sql::SplitScript(script)) {
    const bool is_plain = !MayConcern(sql::GlanceAt(statement));
    if (!is_plain || !follows_plain) parts.push_back({statement});
    Append(statement, parts.back());
    follows_plain = is_plain;
  }
  return parts;
}

class ScriptParts final : public Rows {
 public:
  static std::string Columns() {
    return "(script HIDDEN, part TEXT, parameters INT, may_have_rows INT)";
  }

  absl::Status Start(Connection& /*connection*/, Arguments arguments) override {
    script_ = std::string(TextOf(arguments[0]));
    parts_ = PartsOf(script_);
    next_ = 0;
    return absl::OkStatus();
  }
  absl::Status Next() override {
    ++next_;
    return absl::OkStatus();
  }
  bool at_end() const override { return next_ == parts_.size(); }
  absl::Status Column(sqlite3_context* context, int column) override {
    const ScriptPart& part = parts_[next_];
    switch (column) {
      case 0:
        SetResult(context, script_);
        break;
      case 1:
        SetResult(context, part.text);
        break;
      case 2:
        sqlite3_result_int64(context, part.parameters);
        break;
      default:
        sqlite3_result_int(context, part.may_have_rows);
    }
    return absl::OkStatus();
  }

 private:
  std::string script_;
  std::vector<ScriptPart> parts_;
  size_t next_ = 0;
};

}  // namespace

constexpr TableFunction kParts = {ScriptParts::Columns, Open<ScriptParts>, 1, 1,
                                  SQLITE_VTAB_INNOCUOUS};

}  // namespace firecrest::ext
