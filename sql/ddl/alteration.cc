#include "sql/ddl/alteration.h"

#include "absl/algorithm/container.h"
#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "btree/status.h"
#include "sql/ddl/expressions.h"
#include "sql/ddl/table_definition.h"
#include "sql/text/token.h"

namespace firecrest::sql {
namespace {

bool Reads(const btree::Column& computed, const btree::Schema& schema,
           int column) {
  return absl::c_linear_search(ColumnsReadBy(computed.expression, schema),
                               column) ||
         absl::c_linear_search(ColumnsReadBy(computed.condition, schema),
                               column);
}

const std::string& ConstraintName(const btree::Index& index) {
  return index.constraint.empty() ? index.name : index.constraint;
}

// What has to go before `column` can; empty if nothing has.
std::string UserOf(const btree::Schema& schema, int column) {
  for (const btree::Index& index : schema.indices) {
    const auto needs_it = [&](const btree::KeyPart& part) {
      return part.column == schema.Unalias(column) || part.column == column ||
             (part.column >= 0 && schema.columns[part.column].is_hidden() &&
              Reads(schema.columns[part.column], schema, column));
    };
    if (absl::c_any_of(index.parts, needs_it))
      return absl::StrCat(index.origin == btree::Index::Origin::kIndex
                              ? "index "
                              : "constraint ",
                          ConstraintName(index));
  }
  for (const btree::Column& other : schema.columns) {
    if (Reads(other, schema, column)) return "column " + other.name;
  }
  for (const btree::Check& check : schema.checks) {
    if (absl::c_linear_search(ColumnsReadBy(check.expression, schema), column))
      return check.name.empty() ? "CHECK (" + check.text + ")"
                                : "constraint " + check.name;
  }
  return "";
}

}  // namespace

absl::StatusOr<btree::Schema> WithColumnRenamed(const btree::Schema& schema,
                                                int column,
                                                absl::string_view name) {
  const std::string unquoted = TokenAt(name, 0).Unquoted();
  FC_RETURN_IF_ERROR(CheckColumnName(unquoted));
  if (schema.FindColumn(unquoted).value_or(column) != column)
    return absl::InvalidArgumentError(
        absl::StrCat("duplicate column name: ", unquoted, "; choose another"));
  const auto rename = [&](std::string& text) {
    text = WithColumnAs(text, schema, column, name);
  };
  btree::Schema renamed = schema;
  renamed.columns[column].name = unquoted;
  for (btree::Column& other : renamed.columns) {
    if (!other.is_computed()) continue;
    rename(other.expression);
    rename(other.condition);
    if (other.is_hidden()) other.name = HiddenColumnName(other);
  }
  // An index keeps its name, which plans may have.
  for (btree::Index& index : renamed.indices)
    index.auto_named &=
        renamed.AutomaticName(index, "") == schema.AutomaticName(index, "");
  for (btree::Check& check : renamed.checks) {
    rename(check.text);
    rename(check.expression);
  }
  return renamed;
}

absl::StatusOr<btree::Schema> ReadyToDrop(btree::Schema schema, int column) {
  const auto refusal = [&](const auto&... reason) {
    return absl::FailedPreconditionError(absl::StrCat(
        "cannot drop column ", schema.columns[column].name, ": ", reason...));
  };
  std::erase_if(schema.checks, [&](const btree::Check& check) {
    const std::vector<int> read = ColumnsReadBy(check.expression, schema);
    return !read.empty() && absl::c_count(read, column) == std::ssize(read);
  });
  if (column == schema.rowid_alias)
    return refusal("it is the rowid; copy the rows to a table without it");
  if (const std::string user = UserOf(schema, column); !user.empty())
    return refusal(user, " needs it; drop that first");
  const auto is_another = [&](const btree::Column& other) {
    return !other.is_computed() && &other != &schema.columns[column];
  };
  if (absl::c_none_of(schema.columns, is_another))
    return refusal("no other columns exist; drop the table");
  return schema;
}

std::vector<int> UnusedHiddenColumns(const btree::Schema& schema) {
  std::vector<int> unused;
  for (int i = 0; i < std::ssize(schema.columns); ++i) {
    const auto has_it = [i](const btree::Index& index) {
      return std::ranges::count(index.parts, i, &btree::KeyPart::column) > 0;
    };
    if (schema.columns[i].is_hidden() &&
        absl::c_none_of(schema.indices, has_it))
      unused.push_back(i);
  }
  return unused;
}

std::optional<int> FindKeyConstraint(const btree::Schema& schema,
                                     absl::string_view name) {
  for (int i = 0; i < std::ssize(schema.indices); ++i) {
    const btree::Index& index = schema.indices[i];
    if (index.origin != btree::Index::Origin::kIndex &&
        absl::EqualsIgnoreCase(ConstraintName(index), name))
      return i;
  }
  return std::nullopt;
}

std::vector<std::string> ConstraintNames(const btree::Schema& schema) {
  std::vector<std::string> names;
  for (const btree::Index& index : schema.indices) {
    if (index.origin != btree::Index::Origin::kIndex)
      names.push_back(ConstraintName(index));
  }
  for (const btree::Check& check : schema.checks) {
    if (!check.name.empty()) names.push_back(check.name);
  }
  return names;
}

}  // namespace firecrest::sql
