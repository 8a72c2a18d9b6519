#include "planner/request.h"

#include <limits>

#include "absl/strings/escaping.h"
#include "btree/bytes.h"

namespace firecrest::planner {
namespace {

using btree::Collation;
using btree::PutVarint;
using btree::Reader;

// A column, its collation and one flag, as one number.
void PutPart(std::string& out, const btree::KeyPart& part) {
  PutVarint(out, (part.column - btree::kRowidColumn) << 4 |
                     static_cast<int>(part.collation) << 1 | part.descending);
}

void PutCondition(std::string& out, const Condition& condition) {
  const bool is_term = condition.kind == Condition::Kind::kTerm;
  const size_t detail = is_term ? static_cast<size_t>(condition.term.op) << 1 |
                                      condition.term.unanchored
                                : condition.children.size();
  PutVarint(out, detail << 2 | static_cast<size_t>(condition.kind));
  if (is_term) {
    const Term& term = condition.term;
    PutPart(out, {term.column, term.collation, term.literal});
    PutVarint(out, term.operand);
  }
  for (const Condition& child : condition.children) PutCondition(out, child);
}

class Decoder {
 public:
  Decoder(absl::string_view bytes, const btree::Schema& schema)
      : in_(bytes), schema_(schema) {}

  absl::StatusOr<Request> Decode() {
    Request request;
    request.operand_count = TakeInt();
    request.condition = TakeCondition();
    request.order.resize(in_.Count());
    for (btree::KeyPart& part : request.order) part = TakePart();
    if (const int limit = TakeInt()) request.limit = limit - 1;
    if (const int offset = TakeInt()) request.offset = offset - 1;
    request.columns_used = in_.Varint();
    const int kinds = TakeInt();
    request.join = static_cast<JoinMethod>(kinds >> 2 & 3);
    request.reads_all = (kinds >> 4 & 1) != 0;
    request.for_update = (kinds >> 5 & 1) != 0;
    request.distinct = (kinds >> 6 & 1) != 0;
    Forcing& forcing = request.forcing;
    forcing.kind = static_cast<Access::Kind>(kinds & 3);
    if (forcing.kind == Access::Kind::kOrder) forcing.order_index = TakeIndex();
    while (!in_.at_end()) forcing.indices.push_back(TakeIndex());
    if (in_.ok()) return request;
    return absl::AbortedError(
        "its definition changed after the statement was prepared; prepare the "
        "statement again");
  }

 private:
  int TakeInt() {
    return static_cast<int>(in_.VarintUpTo(std::numeric_limits<int>::max()));
  }

  int TakeIndex() {
    const int index = TakeInt();
    in_.Require(index < std::ssize(schema_.indices) &&
                schema_.indices[index].active);
    return index;
  }

  btree::KeyPart TakePart() {
    const int packed = TakeInt();
    in_.Require(packed >> 4 <= std::ssize(schema_.columns));
    return {(packed >> 4) + btree::kRowidColumn,
            static_cast<Collation>(packed >> 1 & 7), (packed & 1) != 0};
  }

  Condition TakeCondition() {
    const int packed = TakeInt();
    Condition condition{.kind = static_cast<Condition::Kind>(packed & 3)};
    if (condition.kind == Condition::Kind::kTerm) {
      const auto [column, collation, literal] = TakePart();
      condition.term = {column, static_cast<Predicate>(packed >> 3), collation,
                        TakeInt(), literal};
      condition.term.unanchored = (packed >> 2 & 1) != 0;
      return condition;
    }
    for (int left = packed >> 2; left > 0 && in_.ok(); --left) {
      condition.children.push_back(TakeCondition());
    }
    return condition;
  }

  Reader in_;
  const btree::Schema& schema_;
};

}  // namespace

std::string Serialize(const Request& request) {
  std::string bytes;
  PutVarint(bytes, request.operand_count);
  PutCondition(bytes, request.condition);
  PutVarint(bytes, request.order.size());
  for (const btree::KeyPart& part : request.order) PutPart(bytes, part);
  PutVarint(bytes, request.limit.value_or(-1) + 1);
  PutVarint(bytes, request.offset.value_or(-1) + 1);
  PutVarint(bytes, request.columns_used);
  const Forcing& forcing = request.forcing;
  PutVarint(bytes, static_cast<int>(request.distinct) << 6 |
                       static_cast<int>(request.for_update) << 5 |
                       static_cast<int>(request.reads_all) << 4 |
                       static_cast<int>(request.join) << 2 |
                       static_cast<int>(forcing.kind));
  if (forcing.kind == Access::Kind::kOrder) {
    PutVarint(bytes, forcing.order_index);
  }
  for (const int index : forcing.indices) PutVarint(bytes, index);
  return absl::BytesToHexString(bytes);
}

absl::StatusOr<Request> Deserialize(absl::string_view text,
                                    const btree::Schema& schema) {
  return Decoder(absl::HexStringToBytes(text), schema).Decode();
}

}  // namespace firecrest::planner
