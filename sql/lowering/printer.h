// Prints a statement as SQL that SQLite can read: without PLAN clauses, with
// Firebird's spellings translated, and otherwise as it was written. It needs no
// name resolution. Lowering overrides the parts that carry out a plan.

#ifndef FIRECREST_SQL_LOWERING_PRINTER_H_
#define FIRECREST_SQL_LOWERING_PRINTER_H_

#include <optional>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "absl/strings/string_view.h"
#include "sql/statement/tree.h"

namespace firecrest::sql {

class Printer {
 public:
  explicit Printer(const Statement& statement) : statement_(statement) {}
  virtual ~Printer() = default;

  // The statement's body, with every parameter under its original number.
  absl::StatusOr<std::string> Print();

  std::string Text(const Expr& expr);
  virtual std::string Text(const Query& query);
  // Only its first SELECT, with its common tables.
  std::string FirstArmText(const Query& query);

  // `span` with only the statement's token_edits.
  std::string Copy(Span span) const;

  // Keeps the first error, which Print() returns.
  void Refuse(absl::string_view message);
  bool ok() const { return status_.ok(); }

  // Of the statement's catalog, or else of a SQLite that nobody has changed.
  Limits limits() const;
  bool IsBuiltIn(absl::string_view function, int arguments) const;

 protected:
  const Statement& statement() const { return statement_; }

  // `span` with `edits`, which lie inside it and do not overlap.
  std::string Splice(Span span, std::vector<Edit> edits = {});
  void AddEdits(const std::vector<Expr*>& exprs, std::vector<Edit>& edits);
  virtual void EditOrder(const Query& query, std::vector<Edit>& edits);
  // It follows the last term of ORDER BY.
  virtual std::string LimitText(const Query& query);
  virtual std::string BlockText(const Block& block);

  // `expr` with only its operands rewritten.
  std::string AsWritten(const Expr& expr);
  // Refuses `feature` if the application has replaced a function that its text
  // calls.
  void RequireBuiltIn(absl::string_view function, int arguments,
                      absl::string_view feature);

  virtual std::string BodyText();
  // Text to use instead of what was written.
  virtual std::optional<std::string> Rewrite(const Expr& expr);
  virtual std::string WithText(const With& with);
  virtual std::string ResultsText(const Block& block);
  virtual void EditSource(const Source& source, std::vector<Edit>& edits);
  // FROM and WHERE. It is called before anything else of the block is printed.
  virtual std::string TablesText(const Block& block);
  virtual void EditTail(std::vector<Edit>& /*edits*/) {}
  // The number after LIMIT.
  virtual std::string CountText(const Query& query, std::string count);
  // The table after UPDATE or DELETE FROM.
  virtual std::string TargetText();
  // The WHERE clause of a change that PicksRowids.
  virtual std::string RowidFilterText(const Block& block);
  std::string OrderAndLimitText(const Query& query);

 private:
  void EditChange(std::vector<Edit>& edits);
  std::string QuantifiedText(const Expr& expr);
  std::string CountOf(const Limit& limit);
  std::string OffsetClause(const Limit& limit);

  const Statement& statement_;
  absl::Status status_;
  size_t printed_bytes_ = 0;
};

// Whether it is an UPDATE or DELETE with an order or a limit, which becomes
// WHERE rowid IN (SELECT ...), since few builds of SQLite allow those.
bool PicksRowids(const Statement& statement);

}  // namespace firecrest::sql

#endif  // FIRECREST_SQL_LOWERING_PRINTER_H_
