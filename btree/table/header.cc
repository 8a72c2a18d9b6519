#include "btree/table/header.h"

#include "btree/bytes.h"
#include "btree/page/envelope.h"

namespace firecrest::btree {
namespace {

constexpr uint64_t kMaxHeight = 64;

template <typename Enum>
void PutEnum(std::string& out, Enum value) {
  PutByte(out, static_cast<uint8_t>(value));
}

template <typename Enum>
Enum TakeEnum(Reader& in, Enum last) {
  return static_cast<Enum>(in.VarintUpTo(static_cast<uint8_t>(last)));
}

bool TakeFlag(Reader& in) { return in.VarintUpTo(1) != 0; }

std::string TakeString(Reader& in) { return std::string(in.String()); }

void PutRoot(std::string& out, const Root& root) {
  PutVarint(out, root.page);
  PutVarint(out, root.height);
  PutVarint(out, root.entries);
  PutVarint(out, root.leaves);
}

Root TakeRoot(Reader& in) {
  const Root root{static_cast<PageId>(in.VarintUpTo(kMaxPage)),
                  static_cast<int>(in.VarintUpTo(kMaxHeight)),
                  static_cast<int64_t>(in.VarintUpTo(kMaxWeight)),
                  static_cast<int64_t>(in.VarintUpTo(kMaxWeight))};
  in.Require(root.page != kNoPage || (root.height == 0 && root.entries == 0));
  return root;
}

void PutColumn(std::string& out, const Column& column) {
  PutString(out, column.name);
  PutString(out, column.declared_type);
  PutEnum(out, column.affinity);
  PutEnum(out, column.collation);
  PutString(out, column.collation_name);
  PutByte(out, column.not_null);
  PutString(out, column.default_sql);
}

Column TakeColumn(Reader& in) {
  return {.name = TakeString(in),
          .declared_type = TakeString(in),
          .affinity = TakeEnum(in, Affinity::kReal),
          .collation = TakeEnum(in, Collation::kCustom),
          .collation_name = TakeString(in),
          .not_null = TakeFlag(in),
          .default_sql = TakeString(in)};
}

void PutIndex(std::string& out, const Index& index) {
  PutString(out, index.name);
  PutEnum(out, index.origin);
  PutByte(out, index.unique);
  PutByte(out, index.active);
  PutByte(out, index.auto_named);
  PutVarint(out, index.parts.size());
  for (const KeyPart& part : index.parts) {
    PutVarint(out, part.column - kRowidColumn);
    PutEnum(out, part.collation);
    PutByte(out, part.descending);
  }
}

Index TakeIndex(Reader& in, size_t columns) {
  Index index{.name = TakeString(in),
              .origin = TakeEnum(in, Index::Origin::kPrimaryKey),
              .unique = TakeFlag(in),
              .active = TakeFlag(in),
              .auto_named = TakeFlag(in)};
  index.parts.resize(in.Count());
  in.Require(!index.parts.empty());
  for (KeyPart& part : index.parts) {
    part = {static_cast<int>(in.VarintUpTo(columns)) + kRowidColumn,
            TakeEnum(in, Collation::kBinaryUtf16be), TakeFlag(in)};
    in.Require(part.column != kRowidColumn || index.parts.size() == 1);
  }
  return index;
}

// What format 2 adds at the end.
void PutAdditions(std::string& out, const Schema& schema) {
  for (const Column& column : schema.columns) {
    PutEnum(out, column.origin);
    PutString(out, column.expression);
    PutString(out, column.condition);
  }
  for (const Index& index : schema.indices) PutString(out, index.constraint);
}

void TakeAdditions(Reader& in, Schema& schema) {
  for (Column& column : schema.columns) {
    column.origin = TakeEnum(in, Column::Origin::kIndex);
    column.expression = TakeString(in);
    column.condition = TakeString(in);
    in.Require(column.is_hidden() || column.condition.empty());
  }
  for (Index& index : schema.indices) index.constraint = TakeString(in);
}

}  // namespace

void EncodeHeader(const Header& header, std::string& out) {
  const Schema& schema = *header.schema;
  PutFixed(out, header.stamp, sizeof header.stamp);
  PutByte(out, header.unfinished);
  PutVarint(out, header.next_page);
  PutSigned(out, header.sequence);
  PutRoot(out, header.rows);
  PutVarint(out, schema.columns.size());
  for (size_t i = 0; i < schema.columns.size(); ++i) {
    PutColumn(out, schema.columns[i]);
    PutByte(out, header.traits[i]);
  }
  PutVarint(out, schema.rowid_alias.value_or(-1) + 1);
  PutByte(out, schema.autoincrement);
  PutVarint(out, schema.checks.size());
  for (const Check& check : schema.checks) {
    PutString(out, check.name);
    PutString(out, check.text);
    PutString(out, check.expression);
  }
  PutVarint(out, schema.indices.size());
  for (size_t i = 0; i < schema.indices.size(); ++i) {
    PutIndex(out, schema.indices[i]);
    PutRoot(out, header.indices[i]);
  }
  PutAdditions(out, schema);
  PutByte(out, header.has_earlier_leaves && header.rows.page != kNoPage);
}

absl::StatusOr<Header> DecodeHeader(absl::string_view payload) {
  Reader in(payload);
  Header header{.stamp = in.Fixed<uint64_t>(),
                .unfinished = TakeFlag(in),
                .next_page = static_cast<PageId>(in.VarintUpTo(kMaxPage / 2)),
                .sequence = in.Signed(),
                .rows = TakeRoot(in)};
  Schema schema;
  for (size_t left = in.Count(); left > 0 && in.ok(); --left) {
    schema.columns.push_back(TakeColumn(in));
    header.traits.push_back(in.Fixed<TextTraits>());
  }
  if (const uint64_t alias = in.VarintUpTo(schema.columns.size())) {
    schema.rowid_alias = static_cast<int>(alias - 1);
  }
  schema.autoincrement = TakeFlag(in);
  for (size_t left = in.Count(); left > 0 && in.ok(); --left) {
    schema.checks.push_back({TakeString(in), TakeString(in), TakeString(in)});
  }
  for (size_t left = in.Count(); left > 0 && in.ok(); --left) {
    schema.indices.push_back(TakeIndex(in, schema.columns.size()));
    header.indices.push_back(TakeRoot(in));
  }
  if (in.ok() && !in.at_end()) TakeAdditions(in, schema);
  header.has_earlier_leaves =
      in.at_end() ? header.rows.page != kNoPage : TakeFlag(in);
  if (!in.Require(in.at_end() && !schema.columns.empty() &&
                  header.next_page > kHeaderPage)) {
    return Damaged(kHeaderPage, "is malformed");
  }
  header.schema = std::make_shared<const Schema>(std::move(schema));
  return header;
}

uint64_t StampOf(absl::string_view payload) {
  return Reader(payload).Fixed<uint64_t>();
}

}  // namespace firecrest::btree
