#include "btree/schema.h"

#include <algorithm>

#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"

namespace firecrest::btree {
namespace {

template <typename T, typename Predicate>
std::optional<int> Position(const std::vector<T>& items, Predicate predicate) {
  const auto found = std::find_if(items.begin(), items.end(), predicate);
  if (found == items.end()) return std::nullopt;
  return static_cast<int>(found - items.begin());
}

template <typename T>
std::optional<int> PositionOfName(const std::vector<T>& items,
                                  absl::string_view name) {
  return Position(items, [name](const T& item) {
    return absl::EqualsIgnoreCase(item.name, name);
  });
}

}  // namespace

std::optional<int> Schema::FindColumn(absl::string_view name) const {
  return PositionOfName(columns, name);
}

bool Schema::IsIndexed(int column) const {
  return std::ranges::any_of(indices, [column](const Index& index) {
    return std::ranges::count(index.parts, column, &KeyPart::column) > 0;
  });
}

std::optional<int> Schema::FindIndex(absl::string_view name) const {
  return PositionOfName(indices, name);
}

size_t Schema::LeadingVisible() const {
  return std::ranges::find_if(columns, &Column::is_hidden) - columns.begin();
}

std::optional<int> Schema::RowidIndex() const {
  return Position(indices, [](const Index& index) { return index.is_rowid(); });
}

absl::string_view Schema::ColumnName(int column) const {
  if (column != kRowidColumn) return columns[column].name;
  if (rowid_alias) return columns[*rowid_alias].name;
  return "rowid";
}

absl::string_view Schema::ConditionOf(const Index& index) const {
  if (index.is_rowid()) return {};
  return columns[index.parts.front().column].condition;
}

absl::Span<const KeyPart> Schema::DeclaredParts(const Index& index) const {
  return absl::MakeSpan(index.parts)
      .subspan(ConditionOf(index).empty() ? 0 : 1);
}

std::string Schema::AutomaticName(const Index& index,
                                  absl::string_view table) const {
  if (index.origin == Index::Origin::kPrimaryKey) {
    return absl::StrCat("pk_", table);
  }
  std::string name = absl::StrCat("uq_", table);
  for (const KeyPart& part : index.parts) {
    absl::StrAppend(&name, "_", ColumnName(part.column));
  }
  return name;
}

Affinity AffinityOfType(absl::string_view type) {
  const std::string upper = absl::AsciiStrToUpper(type);
  const auto has = [&upper](absl::string_view word) {
    return absl::StrContains(upper, word);
  };
  if (has("INT")) return Affinity::kInteger;
  if (has("CHAR") || has("CLOB") || has("TEXT")) return Affinity::kText;
  if (has("BLOB") || upper.empty()) return Affinity::kBlob;
  if (has("REAL") || has("FLOA") || has("DOUB")) return Affinity::kReal;
  return Affinity::kNumeric;
}

absl::string_view NameOf(Affinity affinity) {
  constexpr absl::string_view kNames[] = {"BLOB", "TEXT", "NUMERIC", "INTEGER",
                                          "REAL"};
  return kNames[static_cast<size_t>(affinity)];
}

absl::string_view NameOf(Collation collation) {
  if (IsBinary(collation)) return "BINARY";
  return collation == Collation::kNocase ? "NOCASE" : "RTRIM";
}

Collation CollationNamed(absl::string_view name) {
  if (name.empty() || absl::EqualsIgnoreCase(name, "BINARY")) {
    return Collation::kBinary;
  }
  if (absl::EqualsIgnoreCase(name, "NOCASE")) return Collation::kNocase;
  if (absl::EqualsIgnoreCase(name, "RTRIM")) return Collation::kRtrim;
  return Collation::kCustom;
}

}  // namespace firecrest::btree
