// firecrest_expand(); see ext/firecrest.h.

#include <cstring>
#include <map>
#include <new>
#include <optional>
#include <string>
#include <vector>

#include "absl/strings/str_cat.h"
#include "absl/strings/string_view.h"
#include "absl/strings/strip.h"
#include "ext/firecrest.h"
#include "sql/statement/parser.h"
#include "sql/text/token.h"

namespace firecrest::ext {
namespace {

// A parameter, and the text between it and the one before.
struct Slot {
  absl::string_view before;
  int number;
};

// `text` keeps what follows the last parameter.
std::vector<Slot> TakeSlots(absl::string_view& text) {
  const std::vector<sql::Token> tokens = sql::Tokenize(text);
  const std::vector<int> numbers = sql::ParameterNumbers(tokens);
  std::vector<Slot> slots;
  size_t taken = 0;
  for (const sql::Token& token : tokens) {
    if (token.kind != sql::Token::Kind::kParameter) continue;
    slots.push_back(
        {text.substr(taken, token.offset - taken), numbers[slots.size()]});
    taken = token.end();
  }
  text.remove_prefix(taken);
  return slots;
}

// Of the value that SQLite has written at the start of `text`.
size_t LiteralLength(absl::string_view text) {
  const sql::Token first = sql::TokenAt(text, 0);
  if (first.Is("zeroblob")) return text.find(')') + 1;
  return first.Is("-") ? sql::TokenAt(text, first.end()).end() : first.end();
}

std::optional<std::string> Expand(absl::string_view original,
                                  absl::string_view rewritten,
                                  absl::string_view expanded) {
  std::map<int, absl::string_view> values;
  for (const Slot& slot : TakeSlots(rewritten)) {
    if (!absl::ConsumePrefix(&expanded, slot.before)) return std::nullopt;
    values[slot.number] = expanded.substr(0, LiteralLength(expanded));
    expanded.remove_prefix(values[slot.number].size());
  }
  if (expanded != rewritten) return std::nullopt;
  std::string text;
  for (const Slot& slot : TakeSlots(original)) {
    const auto value = values.find(slot.number);
    absl::StrAppend(&text, slot.before,
                    value != values.end() ? value->second : "NULL");
  }
  return absl::StrCat(text, original);
}

}  // namespace
}  // namespace firecrest::ext

extern "C" char* firecrest_expand(const char* original, const char* rewritten,
                                  const char* expanded) {
  if (original == nullptr || rewritten == nullptr || expanded == nullptr)
    return nullptr;
  try {
    const auto text = firecrest::ext::Expand(original, rewritten, expanded);
    return text ? strdup(text->c_str()) : nullptr;
  } catch (const std::bad_alloc&) {
    return nullptr;
  }
}
