#include "sql/statement/expansion.h"

#include <vector>

#include "absl/strings/str_cat.h"
#include "absl/strings/strip.h"
#include "sql/statement/parser.h"
#include "sql/text/token.h"

namespace firecrest::sql {
namespace {

// A parameter, and the text between it and the one before.
struct Slot {
  absl::string_view before;
  int number;
};

// `text` keeps what follows the last parameter.
std::vector<Slot> TakeSlots(absl::string_view& text) {
  const std::vector<Token> tokens = Tokenize(text);
  const std::vector<int> numbers = ParameterNumbers(tokens);
  std::vector<Slot> slots;
  size_t taken = 0;
  for (const Token& token : tokens) {
    if (token.kind != Token::Kind::kParameter) continue;
    slots.push_back(
        {text.substr(taken, token.offset - taken), numbers[slots.size()]});
    taken = token.end();
  }
  text.remove_prefix(taken);
  return slots;
}

// Of the value that SQLite has written at the start of `text`.
size_t LiteralLength(absl::string_view text) {
  const Token first = TokenAt(text, 0);
  if (first.Is("zeroblob")) return text.find(')') + 1;
  return first.Is("-") ? TokenAt(text, first.end()).end() : first.end();
}

}  // namespace

std::optional<Literals> LiteralsOfExpansion(absl::string_view text,
                                            absl::string_view expanded) {
  Literals literals;
  for (const Slot& slot : TakeSlots(text)) {
    if (!absl::ConsumePrefix(&expanded, slot.before)) return std::nullopt;
    literals[slot.number] = expanded.substr(0, LiteralLength(expanded));
    expanded.remove_prefix(literals[slot.number].size());
  }
  if (expanded != text) return std::nullopt;
  return literals;
}

std::string Expand(absl::string_view text, const Literals& literals) {
  std::string expanded;
  for (const Slot& slot : TakeSlots(text)) {
    const auto literal = literals.find(slot.number);
    absl::StrAppend(&expanded, slot.before,
                    literal != literals.end() ? literal->second : "NULL");
  }
  return absl::StrCat(expanded, text);
}

}  // namespace firecrest::sql
