// json_extract() and ->>, for a simple path to a simple value.
//
// The whole document has to be checked, since a malformed one is an error.
// Anything but strict JSON is left to the host, which may know JSON5.

#include <algorithm>

#include "absl/algorithm/container.h"
#include "absl/container/inlined_vector.h"
#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "absl/strings/numbers.h"
#include "absl/strings/strip.h"
#include "planner/vectors/kernels/kernel.h"

namespace firecrest::planner {
namespace {

// The member with a key, or the element at an index.
struct PathStep {
  absl::string_view key;
  int64_t index = -1;
};
using JsonPath = absl::InlinedVector<PathStep, 4>;

template <typename Test>
absl::string_view TakeWhile(absl::string_view& text, Test test) {
  const absl::string_view taken =
      text.substr(0, absl::c_find_if_not(text, test) - text.begin());
  text.remove_prefix(taken.size());
  return taken;
}

bool IsDecimal(char symbol) { return symbol >= '0' && symbol <= '9'; }

// Whether it stands for itself in a string.
bool IsUnescaped(char symbol) {
  return static_cast<uint8_t>(symbol) >= ' ' && symbol != '"' && symbol != '\\';
}

bool TakeStep(absl::string_view& text, PathStep& step) {
  constexpr size_t kMostDigits = 6;
  if (absl::ConsumePrefix(&text, "[")) {
    const absl::string_view digits = TakeWhile(text, IsDecimal);
    return digits.size() <= kMostDigits &&
           absl::SimpleAtoi(digits, &step.index) &&
           absl::ConsumePrefix(&text, "]");
  }
  if (absl::ConsumePrefix(&text, ".\"")) {
    step.key = TakeWhile(text, IsUnescaped);
    return !step.key.empty() && absl::ConsumePrefix(&text, "\"");
  }
  if (!absl::ConsumePrefix(&text, ".")) return false;
  step.key = TakeWhile(text, [](char symbol) {
    return absl::ascii_isalnum(symbol) || symbol == '_';
  });
  return !step.key.empty();
}

bool ParsePath(absl::string_view text, JsonPath& path) {
  if (!absl::ConsumePrefix(&text, "$")) return false;
  while (!text.empty()) {
    if (!TakeStep(text, path.emplace_back())) return false;
  }
  return true;
}

// Each method takes what it is named after, or returns false. What lies on the
// path is `wanted`.
class JsonSearch {
 public:
  JsonSearch(absl::string_view document, const JsonPath& path)
      : rest_(document), path_(path) {}

  // The text of the value, which is empty if there is none.
  std::optional<absl::string_view> Find() && {
    if (!Element(0, /*wanted=*/true)) return std::nullopt;
    SkipSpaces();
    return rest_.empty() ? std::optional(found_) : std::nullopt;
  }

 private:
  static constexpr size_t kMostDepth = 100;

  void SkipSpaces() {
    TakeWhile(rest_, [](char symbol) {
      return symbol == ' ' || symbol == '\n' || symbol == '\r' ||
             symbol == '\t';
    });
  }
  bool Take(char symbol) {
    if (rest_.empty() || rest_[0] != symbol) return false;
    rest_.remove_prefix(1);
    return true;
  }
  bool Symbol(char symbol) {
    SkipSpaces();
    return Take(symbol);
  }
  bool Digits() { return !TakeWhile(rest_, IsDecimal).empty(); }

  bool Element(size_t depth, bool wanted) {
    SkipSpaces();
    const absl::string_view start = rest_;
    const PathStep* step =
        wanted && depth < path_.size() ? &path_[depth] : nullptr;
    const bool valid = Take('"')   ? RestOfString()
                       : Take('{') ? RestOfObject(depth + 1, step)
                       : Take('[') ? RestOfArray(depth + 1, step)
                                   : Word() || Number();
    if (wanted && step == nullptr)
      found_ = start.substr(0, start.size() - rest_.size());
    return valid;
  }

  bool Word() {
    return absl::ConsumePrefix(&rest_, "true") ||
           absl::ConsumePrefix(&rest_, "false") ||
           absl::ConsumePrefix(&rest_, "null");
  }

  bool Number() {
    Take('-');
    if (!(Take('0') || Digits()) || (Take('.') && !Digits())) return false;
    if (!Take('e') && !Take('E')) return true;
    if (!Take('+')) Take('-');
    return Digits();
  }

  bool RestOfString() {
    for (TakeWhile(rest_, IsUnescaped); Take('\\');
         TakeWhile(rest_, IsUnescaped)) {
      const size_t length = Take('u') ? 4 : 1;
      const absl::string_view code = rest_.substr(0, length);
      if (code.size() < length ||
          !(length == 1 ? absl::StrContains("\"\\/bfnrt", code)
                        : absl::c_all_of(code, absl::ascii_isxdigit)))
        return false;
      rest_.remove_prefix(length);
    }
    return Take('"');
  }

  // Only the first member with a key counts, and the releases differ on a key
  // with an escape.
  bool RestOfObject(size_t depth, const PathStep* step) {
    if (Symbol('}')) return true;
    bool seeks = step != nullptr && step->index < 0;
    do {
      if (depth > kMostDepth || !Symbol('"')) return false;
      const absl::string_view start = rest_;
      if (!RestOfString()) return false;
      const absl::string_view key =
          start.substr(0, start.size() - rest_.size() - 1);
      if (seeks && absl::StrContains(key, '\\')) return false;
      const bool wanted = seeks && key == step->key;
      seeks &= !wanted;
      if (!Symbol(':') || !Element(depth, wanted)) return false;
    } while (Symbol(','));
    return Take('}');
  }

  bool RestOfArray(size_t depth, const PathStep* step) {
    if (Symbol(']')) return true;
    int64_t index = 0;
    do {
      if (depth > kMostDepth ||
          !Element(depth, step != nullptr && step->index == index++))
        return false;
    } while (Symbol(','));
    return Take(']');
  }

  absl::string_view rest_;
  const JsonPath& path_;
  absl::string_view found_;
};

// Only the host knows how it rounds a real, and how it prints an object.
KernelResult ValueOfJson(absl::string_view text) {
  constexpr size_t kMostDigits = 18;
  if (text.empty() || text == "null") return btree::Value();
  if (text == "true" || text == "false")
    return btree::Value::Integer(text == "true" ? 1 : 0);
  if (text[0] == '"' && !absl::StrContains(text, '\\'))
    return btree::Value::Text(text.substr(1, text.size() - 2));
  int64_t number = 0;
  if (text.size() > kMostDigits || !absl::SimpleAtoi(text, &number))
    return std::nullopt;
  return btree::Value::Integer(number);
}

KernelResult Extracted(Arguments arguments, std::string& /*buffer*/) {
  JsonPath path;
  if (arguments.size() != 2 || arguments[1].type() != btree::Type::kText ||
      !ParsePath(arguments[1].bytes(), path))
    return std::nullopt;
  if (arguments[0].is_null()) return arguments[0];
  if (arguments[0].type() != btree::Type::kText) return std::nullopt;
  const std::optional<absl::string_view> found =
      JsonSearch(arguments[0].bytes(), path).Find();
  return found ? ValueOfJson(*found) : std::nullopt;
}

// The operator also takes a bare key for a path.
KernelResult ExtractedByOperator(Arguments arguments, std::string& buffer) {
  const absl::string_view key =
      arguments[1].type() == btree::Type::kText ? arguments[1].bytes() : "";
  const auto is_letter = [](char symbol) {
    return absl::ascii_isalnum(symbol) || symbol == '_';
  };
  if (key.empty() || IsDecimal(key[0]) || !absl::c_all_of(key, is_letter))
    return Extracted(arguments, buffer);
  buffer.assign("$.").append(key.data(), key.size());
  return Extracted({arguments[0], btree::Value::Text(buffer)}, buffer);
}

}  // namespace

absl::Span<const NamedKernel> JsonKernels() {
  static constexpr NamedKernel kKernels[] = {{"JSON_EXTRACT", Extracted},
                                             {"->>", ExtractedByOperator}};
  return kKernels;
}

}  // namespace firecrest::planner
