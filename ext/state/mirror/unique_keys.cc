#include "ext/state/mirror/unique_keys.h"

#include "absl/algorithm/container.h"
#include "absl/strings/escaping.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_split.h"
#include "absl/strings/strip.h"
#include "ext/state/mirror/formulas.h"

namespace firecrest::ext {
namespace {

using IndexPart = sql::IndexDefinition::Part;

// Format 2 has lines without this mark, for keys that its triggers searched
// themselves. Its release finds none of its own lines among ours, and so does
// not trust a mirror whose unique log it cannot read.
constexpr absl::string_view kLoggedMark = "+";

std::string TextOfPart(const IndexPart& part) {
  return part.is_expression ? part.column : sql::QuoteName(part.column);
}

bool IncludesRowKey(const SourceIndex& index, const SourceTable& source) {
  const auto has = [&](int column) {
    return absl::c_any_of(index.definition.parts, [&](const IndexPart& part) {
      return !part.is_expression &&
             source.schema.FindColumn(part.column) == column &&
             btree::CollationNamed(part.collation) == btree::Collation::kBinary;
    });
  };
  if (!source.without_rowid)
    return source.schema.rowid_alias && has(*source.schema.rowid_alias);
  return absl::c_all_of(source.Key(), [&](const SourceTable::KeyPart& part) {
    return has(part.column);
  });
}

std::string DescribeKey(const SourceIndex& index, const SourceTable& source) {
  std::string line = index.sql.empty() ? "" : index.definition.name;
  for (const IndexPart& part : index.definition.parts)
    absl::StrAppend(&line, " ", WithColumnNumbers(TextOfPart(part), source),
                    " ", part.collation);
  return absl::CEscape(absl::StrCat(
      line, " ", WithColumnNumbers(index.definition.condition, source)));
}

// Before a row is written, its generated columns may not have their final
// values.
std::vector<btree::KeyPart> PlainParts(const SourceIndex& index,
                                       const SourceTable& source) {
  std::vector<btree::KeyPart> parts;
  for (const IndexPart& part : index.definition.parts) {
    const std::optional<int> column = source.schema.FindColumn(part.column);
    if (part.is_expression || !column || source.generated[*column] ||
        column == source.schema.rowid_alias)
      return {};
    parts.push_back({*column, btree::CollationNamed(part.collation)});
  }
  return parts;
}

std::set<int> InputsOfKey(const SourceIndex& index, const SourceTable& source) {
  std::set<int> inputs = ColumnsNamedIn(index.definition.condition, source);
  for (const IndexPart& part : index.definition.parts)
    inputs.merge(ColumnsNamedIn(TextOfPart(part), source));
  const auto is_generated = [&](int column) {
    return source.generated[column];
  };
  if (std::erase_if(inputs, is_generated) > 0)
    inputs.merge(InputsOfFormulas(source));
  return inputs;
}

}  // namespace

std::vector<UniqueKey> UniqueKeysOf(const SourceTable& source) {
  std::vector<UniqueKey> keys;
  for (const SourceIndex& index : source.indices) {
    if (index.definition.unique && !IncludesRowKey(index, source))
      keys.push_back({DescribeKey(index, source), PlainParts(index, source),
                      InputsOfKey(index, source), index.sql.empty()});
  }
  return keys;
}

std::string DescribeUniqueKeys(absl::Span<const UniqueKey> keys) {
  std::string lines;
  for (const UniqueKey& key : keys)
    absl::StrAppend(&lines, kLoggedMark, key.description, "\n");
  return lines;
}

std::vector<absl::string_view> LoggedUniqueKeys(const Mirror& mirror) {
  std::vector<absl::string_view> descriptions;
  for (absl::string_view line :
       absl::StrSplit(mirror.uniques, '\n', absl::SkipEmpty())) {
    if (!absl::ConsumePrefix(&line, kLoggedMark)) return {};
    descriptions.push_back(line);
  }
  return descriptions;
}

}  // namespace firecrest::ext
