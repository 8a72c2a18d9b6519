#include "bench/statements/inserter.h"

#include <string>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "bench/timing.h"

namespace firecrest::bench {

Inserter::Inserter(test::Connection& db, absl::string_view table) {
  const std::string parameters = db.Value(absl::StrFormat(
      "SELECT group_concat('?') FROM pragma_table_info('%s')", table));
  insert_ = db.Prepare(
      absl::StrCat("INSERT INTO ", table, " VALUES (", parameters, ")"));
}

void Inserter::Add(absl::Span<const Cell> row) {
  int parameter = 0;
  for (const Cell& cell : row) {
    if (const auto* text = std::get_if<absl::string_view>(&cell)) {
      sqlite3_bind_text(insert_.get(), ++parameter, text->data(),
                        static_cast<int>(text->size()), SQLITE_STATIC);
    } else {
      sqlite3_bind_int(insert_.get(), ++parameter, std::get<int>(cell));
    }
  }
  Step(insert_.get());
  sqlite3_reset(insert_.get());
}

}  // namespace firecrest::bench
