// The keys of hash and merge joins; see sql/lowering/runtime.h.

#include <memory>
#include <string>

#include "btree/key.h"
#include "btree/status.h"
#include "ext/functions/functions.h"
#include "sql/lowering/runtime.h"

namespace firecrest::ext {
namespace {

using btree::Affinity;
using btree::Value;

// As a comparison converts it.
Value Converted(sqlite3_value* argument, Affinity affinity) {
  if (btree::IsNumeric(affinity)) sqlite3_value_numeric_type(argument);
  const Value value = ValueOf(argument);
  return affinity == Affinity::kText && value.is_number()
             ? Value::Text(TextOf(argument))
             : value;
}

// SQL that was written earlier, or for a view, may name a collation that this
// connection has replaced. Looks once in each run of the statement.
absl::StatusOr<bool> IsReplaced(Connection& connection,
                                sqlite3_context* context,
                                btree::Collation collation) {
  using Shared = std::shared_ptr<Collations>;
  const auto replaced = [collation](const Shared& collations) {
    return collations->InEffect(collation) == btree::Collation::kCustom;
  };
  if (const void* known = sqlite3_get_auxdata(context, 0))
    return replaced(*static_cast<const Shared*>(known));
  FC_ASSIGN_OR_RETURN(const Shared collations, connection.collations());
  sqlite3_set_auxdata(context, 0, new Shared(collations), [](void* shared) {
    delete static_cast<Shared*>(shared);
  });
  return replaced(collations);
}

}  // namespace

absl::Status Key(Connection& connection, sqlite3_context* context,
                 Arguments arguments) {
  absl::string_view format = arguments.empty() ? "" : TextOf(arguments[0]);
  if (format.size() + sql::kKeyLetters != arguments.size() * sql::kKeyLetters)
    return Misuse("firecrest_key");
  std::string key;
  for (sqlite3_value* argument : arguments.subspan(1)) {
    const size_t affinity = sql::kAffinityLetters.find(format[0]);
    const size_t collation = sql::kCollationLetters.find(format[1]);
    if (affinity == format.npos || collation == format.npos)
      return Misuse("firecrest_key");
    Value value = Converted(argument, static_cast<Affinity>(affinity));
    if (value.is_null() && format[2] != sql::kNullsMatch)
      return absl::OkStatus();
    const auto order = static_cast<btree::Collation>(collation);
    if (value.type() == btree::Type::kText) {
      // Any two texts may then be equal, and the join's condition decides.
      FC_ASSIGN_OR_RETURN(const bool replaced,
                          IsReplaced(connection, context, order));
      if (replaced) value = Value::Text("");
    }
    btree::AppendKeyPart(value, order, false, key);
    format.remove_prefix(sql::kKeyLetters);
  }
  if (key.empty()) key.push_back('\0');  // An empty key would match nothing.
  SetResult(context, Value::Blob(key));
  return absl::OkStatus();
}

}  // namespace firecrest::ext
