#include "planner/blocks/distinct_values.h"

#include <algorithm>
#include <cstring>
#include <string>
#include <utility>

#include "btree/status.h"

namespace firecrest::planner {
namespace {

void KeepFirstTerm(char* into, const char* from) {
  if (btree::Load<Cell>(into).is_null()) std::memcpy(into, from, sizeof(Cell));
}

}  // namespace

DistinctValues::DistinctValues(std::vector<btree::Collation> collations,
                               Context& context)
    : key_parts_(collations.size() - 1),
      context_(context),
      grouper_(std::move(collations), {sizeof(Cell), KeepFirstTerm}, context) {}

absl::Status DistinctValues::Add(Vectors keys, const Vector& values,
                                 const Vector* terms, Rows rows) {
  if (grouper_.table().IsFull()) FC_RETURN_IF_ERROR(grouper_.Spill());
  parts_.assign(keys.begin(), keys.end());
  parts_.push_back(&values);
  grouper_.Assign(parts_, rows).ForEach([&](size_t row) {
    btree::Store(
        grouper_.table().states() + grouper_.groups()[row] * sizeof(Cell),
        terms != nullptr ? (*terms)[row] : Cell::Integer(1));
  });
  return absl::OkStatus();
}

absl::Status DistinctValues::Drain(Visitor visit) {
  HashTable& table = grouper_.table();
  FC_RETURN_IF_ERROR(table.Seal());
  table.Rewind();
  std::vector<std::string> owned(
      std::min(kChunkRows, table.spilled() ? kChunkRows : table.size() + 1));
  std::vector<absl::string_view> keys;
  Vector terms;
  do {
    for (keys.clear(); keys.size() < owned.size();) {
      FC_ASSIGN_OR_RETURN(const HashTable::Group group, table.NextGroup());
      if (group.content.empty()) break;
      size_t size = 0;
      for (size_t part = 0; part < key_parts_; ++part)
        size +=
            btree::KeyPartSize(group.key.substr(size), /*descending=*/false);
      terms.Set(keys.size(), btree::Load<Cell>(group.content.data()));
      keys.emplace_back(owned[keys.size()].assign(group.key.data(), size));
    }
    FC_RETURN_IF_ERROR(visit(keys, terms));
    FC_RETURN_IF_ERROR(context_.workspace().check_interrupt());
  } while (keys.size() == owned.size());
  return absl::OkStatus();
}

}  // namespace firecrest::planner
