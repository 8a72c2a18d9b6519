// What firecrest_write passes on to the INSERT that reads it, in the column
// rdb$operands. See sql/writes/stepwise.h.
//
// Anyone can make one, and gains only what RAISE gives a trigger: an INSERT
// that stores nothing, or fails.

#ifndef FIRECREST_EXT_WRITES_RECEIPT_H_
#define FIRECREST_EXT_WRITES_RECEIPT_H_

#include <optional>
#include <string>

#include "absl/status/status.h"
#include "absl/strings/strip.h"
#include "btree/value.h"
#include "ext/host/errors.h"

namespace firecrest::ext {

inline constexpr absl::string_view kReceiptMark = "firecrest receipt";

// `outcome` is OK, or a failed constraint.
inline std::string MakeReceipt(const absl::Status& outcome) {
  std::string receipt(kReceiptMark);
  if (outcome.ok()) return receipt;
  receipt += static_cast<char>(ResultCode(outcome) >> 8);
  return receipt + UserMessage(outcome);
}

// Its outcome, if `value` is a receipt.
inline std::optional<absl::Status> ReadReceipt(btree::Value value) {
  if (value.type() != btree::Type::kBlob) return std::nullopt;
  absl::string_view bytes = value.bytes();
  if (!absl::ConsumePrefix(&bytes, kReceiptMark)) return std::nullopt;
  if (bytes.empty()) return absl::OkStatus();
  return HostError(SQLITE_CONSTRAINT | static_cast<uint8_t>(bytes[0]) << 8,
                   bytes.substr(1));
}

inline bool IsConstraintFailure(const absl::Status& status) {
  return (ResultCode(status) & 0xFF) == SQLITE_CONSTRAINT;
}

}  // namespace firecrest::ext

#endif  // FIRECREST_EXT_WRITES_RECEIPT_H_
