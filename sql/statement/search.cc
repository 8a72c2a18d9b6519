#include "sql/statement/search.h"

#include "absl/strings/str_cat.h"
#include "sql/statement/literals.h"
#include "sql/text/token.h"

namespace firecrest::sql {

std::string SearchOf(const Statement& write) {
  const auto part = [&write](Span span) {
    return span.empty() ? ""
                        : WithLiterals(write.texts.front(), {}, span) + " ";
  };
  if (write.query == nullptr) return "";
  if (write.kind == Statement::Kind::kInsert)
    return write.sources.size() > 1
               ? part(write.with.text) + part(write.query->text)
               : "";
  const Block& block = *write.query->arms[0];
  std::string search = absl::StrCat(part(write.with.text), "SELECT * FROM ",
                                    part(write.target->text));
  if (block.sources.size() > 1) {
    const Span after_from =
        block.tables_text.substr(TokenAt(block.tables_text, 0).end());
    absl::StrAppend(&search, ", ", part(after_from));
  } else if (block.where != nullptr) {
    absl::StrAppend(&search, "WHERE ", part(block.where->text));
  }
  return search + part(block.plan_text);
}

}  // namespace firecrest::sql
