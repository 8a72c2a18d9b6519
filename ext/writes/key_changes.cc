#include "ext/writes/key_changes.h"

#include "absl/strings/match.h"
#include "btree/table/definition.h"
#include "ext/host/errors.h"
#include "ext/state/catalog.h"
#include "ext/writes/collated_keys.h"
#include "ext/writes/ddl.h"
#include "ext/writes/redefinition.h"
#include "ext/writes/updater.h"
#include "sql/ddl/alteration.h"
#include "sql/ddl/table_definition.h"
#include "sql/text/names.h"

namespace firecrest::ext {
namespace {

using btree::Index;

// Runs `build`, and gives a duplicate key SQLite's wording.
absl::Status BuildIndex(SharedTable& table, const Index& index,
                        absl::FunctionRef<absl::Status()> build) {
  const auto violation = [&] {
    return UniqueViolation(table.name().table, table.table().schema(), &index);
  };
  bool collated = false;
  CollatedKeys keys(table);
  if (index.unique && !index.is_rowid()) {
    FC_ASSIGN_OR_RETURN(collated, keys.Concern(index));
  }
  if (collated) {
    FC_ASSIGN_OR_RETURN(const bool duplicates, keys.HasDuplicates(index));
    if (duplicates) return violation();
  }
  absl::Status status = build();
  if (!absl::IsAlreadyExists(status)) return status;
  return collated ? IndistinctKeys(index) : violation();
}

absl::Status AddIndex(SharedTable& table, Index index) {
  FC_ASSIGN_OR_RETURN(const btree::Collation binary,
                      BinaryCollation(table.connection().db()));
  AdaptToEncoding(binary, index);
  return AlterTable(table, [&](btree::Table& stored) {
    return BuildIndex(table, index,
                      [&] { return btree::CreateIndex(stored, index); });
  });
}

absl::Status AlterIndex(
    SharedTable& table, absl::string_view name,
    absl::FunctionRef<absl::Status(btree::Table&, int)> change) {
  FC_RETURN_IF_ERROR(RefuseWhileRead(table));
  return AlterTable(table, [&](btree::Table& stored) {
    const std::optional<int> position = stored.schema().FindIndex(name);
    if (!position) return absl::NotFoundError("its index is gone");
    return change(stored, *position);
  });
}

absl::Status RefuseForConstraint(const Index& index, absl::string_view what) {
  if (index.origin == Index::Origin::kIndex) return absl::OkStatus();
  return absl::FailedPreconditionError(absl::StrCat(
      "index ", index.name,
      " is associated with a UNIQUE or PRIMARY KEY constraint and cannot be ",
      what,
      index.is_rowid() ? "; copy the rows to a table without that constraint"
                       : "; write ALTER TABLE .. DROP CONSTRAINT"));
}

absl::Status RedeclareAs(SharedTable& table, const btree::Schema& schema) {
  return Redeclare(table, [&](btree::Table& stored) {
    return btree::Redefine(stored, schema);
  });
}

absl::Status NoSuchConstraint(const btree::Schema& schema,
                              absl::string_view name) {
  return absl::NotFoundError(
      absl::StrCat("no such constraint: ", name,
                   sql::SuggestVerbatim(name, sql::ConstraintNames(schema))));
}

}  // namespace

absl::Status IndexExists(absl::string_view name) {
  return absl::AlreadyExistsError(absl::StrCat(
      "index ", name, " already exists; give this one another name"));
}

absl::Status CreateIndex(SharedTable& table,
                         const sql::IndexDefinition& definition) {
  FC_ASSIGN_OR_RETURN(const auto before, LockedSchema(table));
  btree::Schema schema = *before;
  absl::StatusOr<Index> index = sql::ResolveIndex(definition, schema);
  FC_RETURN_IF_ERROR(InTable(table.name().table, index.status()));
  if (schema.columns.size() > before->columns.size()) {
    FC_RETURN_IF_ERROR(RefuseMirror(table));
    FC_RETURN_IF_ERROR(RefuseWhileRead(table));
    FC_RETURN_IF_ERROR(RedeclareAs(table, schema));
    FC_RETURN_IF_ERROR(ComputeColumns(table, before->columns.size()));
  }
  return AddIndex(table, *std::move(index));
}

absl::Status DropIndex(SharedTable& table, absl::string_view name) {
  std::vector<int> unused;
  FC_RETURN_IF_ERROR(
      AlterIndex(table, name, [&](btree::Table& stored, int position) {
        FC_RETURN_IF_ERROR(
            RefuseForConstraint(stored.schema().indices[position], "dropped"));
        FC_RETURN_IF_ERROR(btree::DropIndex(stored, position));
        unused = sql::UnusedHiddenColumns(stored.schema());
        return absl::OkStatus();
      }));
  if (unused.empty()) return absl::OkStatus();
  FC_RETURN_IF_ERROR(RefuseMirror(table));
  return Redeclare(table, [&](btree::Table& stored) {
    return btree::DropColumns(stored, unused);
  });
}

absl::Status SetIndexActive(SharedTable& table, absl::string_view name,
                            bool active) {
  FC_ASSIGN_OR_RETURN(const btree::Collation binary,
                      BinaryCollation(table.connection().db()));
  return AlterIndex(table, name, [&](btree::Table& stored, int position) {
    if (!active) {
      FC_RETURN_IF_ERROR(RefuseForConstraint(stored.schema().indices[position],
                                             "deactivated"));
      return btree::SetIndexActive(stored, position, false);
    }
    // A dump may have carried the table into another text encoding.
    btree::Schema schema = stored.schema();
    AdaptToEncoding(binary, schema.indices[position]);
    FC_RETURN_IF_ERROR(btree::Redefine(stored, schema));
    return BuildIndex(table, schema.indices[position], [&] {
      return btree::SetIndexActive(stored, position, true);
    });
  });
}

absl::Status AddConstraint(SharedTable& table, absl::string_view definition) {
  const TableName& name = table.name();
  FC_ASSIGN_OR_RETURN(const auto before, LockedSchema(table));
  const absl::StatusOr<btree::Schema> schema =
      sql::WithConstraint(*before, name.table, definition);
  FC_RETURN_IF_ERROR(InTable(name.table, schema.status()));
  const std::vector<std::string> names = sql::ConstraintNames(*schema);
  for (const std::string& taken : sql::ConstraintNames(*before)) {
    const auto count = [&](const std::vector<std::string>& all) {
      return std::ranges::count_if(all, [&](const std::string& other) {
        return absl::EqualsIgnoreCase(other, taken);
      });
    };
    if (count(names) > count(sql::ConstraintNames(*before)))
      return absl::AlreadyExistsError(absl::StrCat(
          "constraint ", taken, " already exists; give this one another name"));
  }
  if (schema->checks.size() > before->checks.size()) {
    FC_RETURN_IF_ERROR(RedeclareAs(table, *schema));
    return CheckAllRows(table);
  }
  if (schema->indices.size() == before->indices.size()) return absl::OkStatus();
  const Index& index = schema->indices.back();
  FC_ASSIGN_OR_RETURN(const auto taken, IndexNames(table.connection(),
                                                   name.database, name.table));
  return ContainsName(taken, index.name) ? IndexExists(index.name)
                                         : AddIndex(table, index);
}

absl::Status DropConstraint(SharedTable& table, absl::string_view name) {
  FC_ASSIGN_OR_RETURN(const auto before, LockedSchema(table));
  if (const std::optional<int> position =
          sql::FindKeyConstraint(*before, name)) {
    const Index& index = before->indices[*position];
    if (index.is_rowid())
      return absl::FailedPreconditionError(
          absl::StrCat("constraint ", name,
                       " is the rowid and cannot be dropped; copy the rows to "
                       "a table without it"));
    return AlterIndex(table, index.name, btree::DropIndex);
  }
  btree::Schema schema = *before;
  const auto is_it = [name](const btree::Check& check) {
    return !name.empty() && absl::EqualsIgnoreCase(check.name, name);
  };
  if (std::erase_if(schema.checks, is_it) == 0)
    return InTable(table.name().table, NoSuchConstraint(schema, name));
  return RedeclareAs(table, schema);
}

}  // namespace firecrest::ext
