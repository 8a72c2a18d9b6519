// Several values as one blob; see planner/operands.h.

#include "planner/operands.h"

#include "btree/status.h"
#include "ext/functions/functions.h"

namespace firecrest::ext {
namespace {

std::string& BlobOf(sqlite3_context* context) {
  std::string*& blob = StateOf<std::string>(context);
  if (blob == nullptr) blob = new std::string();
  return *blob;
}

}  // namespace

// The first argument is NULL or the result of another call, so that calls can
// be chained past SQLite's limit on arguments.
absl::Status Operands(Connection& /*connection*/, sqlite3_context* context,
                      Arguments arguments) {
  std::string blob;
  for (size_t i = 0; i < arguments.size(); ++i) {
    const btree::Value value = ValueOf(arguments[i]);
    if (i > 0) {
      planner::PutOperand(blob, value);
    } else if (value.has_bytes()) {
      btree::PutBytes(blob, value.bytes());
    }
  }
  sqlite3_result_blob64(context, blob.data(), blob.size(), SQLITE_TRANSIENT);
  return absl::OkStatus();
}

absl::Status Concat(Connection& /*connection*/, sqlite3_context* context,
                    Arguments arguments) {
  std::string whole;
  for (sqlite3_value* argument : arguments) {
    const btree::Value part = ValueOf(argument);
    if (!part.has_bytes()) return absl::OkStatus();
    btree::PutBytes(whole, part.bytes());
  }
  SetResult(context, btree::Value::Blob(whole));
  return absl::OkStatus();
}

// NULL past the last value.
absl::Status Field(Connection& /*connection*/, sqlite3_context* context,
                   Arguments arguments) {
  btree::Reader in(BytesOf(arguments[0]));
  for (int64_t skipped = sqlite3_value_int64(arguments[1]);
       skipped > 0 && in.ok() && !in.at_end(); --skipped) {
    planner::TakeOperand(in);
  }
  const btree::Value value = planner::TakeOperand(in);
  if (in.ok()) SetResult(context, value);
  return absl::OkStatus();
}

absl::Status AddElement(Connection& /*connection*/, sqlite3_context* context,
                        Arguments arguments) {
  planner::PutOperand(BlobOf(context), ValueOf(arguments[0]));
  return absl::OkStatus();
}

absl::Status KeepLast(Connection& /*connection*/, sqlite3_context* context,
                      Arguments arguments) {
  BlobOf(context) = std::string(BytesOf(arguments[0]));
  return absl::OkStatus();
}

absl::Status GiveBlob(Connection& /*connection*/, sqlite3_context* context,
                      Arguments /*arguments*/) {
  const std::unique_ptr<std::string> blob(StateOf<std::string>(context));
  if (blob != nullptr) SetResult(context, btree::Value::Blob(*blob));
  return absl::OkStatus();
}

}  // namespace firecrest::ext
