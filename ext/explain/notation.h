// Writes expressions on one line, for people to read.

#ifndef FIRECREST_EXT_EXPLAIN_NOTATION_H_
#define FIRECREST_EXT_EXPLAIN_NOTATION_H_

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "sql/lowering/printer.h"

namespace firecrest::ext {

// A subquery appears as %1, %2 and so on.
class Notation : private sql::Printer {
 public:
  enum class Style : uint8_t {
    kSql,
    kAlgebra,  // MonetDB's: "t"."a" = int "1".
  };

  Notation(const sql::Statement& statement, Style style)
      : Printer(statement), style_(style) {}

  std::string Of(const sql::Expr& expr);

  // Those met so far, by number.
  const std::vector<const sql::Query*>& subqueries() const {
    return subqueries_;
  }

 private:
  std::optional<std::string> Rewrite(const sql::Expr& expr) override;
  std::string NameText(absl::string_view name) const;
  std::string WithSubquery(const sql::Expr& expr);
  std::string OperandsText(const sql::Expr& expr, absl::string_view separator);

  const Style style_;
  std::vector<const sql::Query*> subqueries_;
};

}  // namespace firecrest::ext

#endif  // FIRECREST_EXT_EXPLAIN_NOTATION_H_
