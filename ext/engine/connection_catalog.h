// A connection's tables, views and functions, for the resolver.

#ifndef FIRECREST_EXT_ENGINE_CONNECTION_CATALOG_H_
#define FIRECREST_EXT_ENGINE_CONNECTION_CATALOG_H_

#include <map>
#include <memory>
#include <string>
#include <utility>
#include <vector>

#include "ext/state/catalog.h"
#include "ext/state/connection.h"
#include "sql/statement/catalog.h"

namespace firecrest::ext {

// It remembers its answers, so it serves one statement.
class ConnectionCatalog final : public sql::Catalog {
 public:
  explicit ConnectionCatalog(Connection& connection)
      : connection_(connection) {}

  absl::StatusOr<const sql::Relation*> Find(absl::string_view database,
                                            absl::string_view name) override;
  sql::FunctionTraits Function(absl::string_view name, int arguments) override;
  bool IsBuiltInCollation(absl::string_view name) override;
  bool TypesMergedColumns() override;
  bool OffersOnlyFilters() const override { return ext::OffersOnlyFilters(); }
  bool MayRead(const sql::Relation& table,
               const std::vector<int>& columns) override;
  sql::Limits limits() const override;

  // For one that is ours: that of the Firecrest table, or of the mirror.
  const std::shared_ptr<const btree::Schema>& SchemaOf(
      const sql::Relation& relation) const {
    return schemas_.at(&relation);
  }
  // Whether a table that was found has a mirror that cannot be read just now.
  bool awaits_mirror() const { return awaits_mirror_; }

  // From now on, that table counts as having no mirror.
  void IgnoreMirror(const sql::Relation& table);
  // For advice: each ordinary table that is found from now on seems to have a
  // mirror. What is bound to those cannot be run.
  void ImagineMirrors() { imagines_mirrors_ = true; }

  // The definitions of the views that have been found.
  const std::vector<std::string>& views() const { return views_; }

  // The first IsFatal() error behind any answer. Some failures pass for a
  // name's absence, so what was made of the answers is void unless this is OK.
  const absl::Status& fatal() const { return fatal_; }

  // Afterwards IsBuiltInCollation cannot fail.
  absl::Status ReadCollations();

 private:
  absl::StatusOr<const sql::Relation*> Describe(const TableName& asked);
  void NoteIfFatal(const absl::Status& status);

  absl::Status DescribeFirecrest(sql::Relation& table);
  absl::Status DescribeView(sql::Relation& view, absl::string_view definition);
  absl::Status DescribeOther(sql::Relation& table);
  void NoteMirror(sql::Relation& table);

  Connection& connection_;
  absl::Status fatal_;
  std::vector<std::string> views_;
  std::map<const sql::Relation*, std::shared_ptr<const btree::Schema>> schemas_;
  bool awaits_mirror_ = false;
  bool imagines_mirrors_ = false;
  std::map<std::string, bool> readable_;  // By the query that tells.
  std::shared_ptr<Collations> collations_;
  std::map<TableName::Key, sql::Relation> relations_;  // By the name asked for.
  std::map<std::pair<std::string, int>, sql::FunctionTraits> functions_;
};

}  // namespace firecrest::ext

#endif  // FIRECREST_EXT_ENGINE_CONNECTION_CATALOG_H_
