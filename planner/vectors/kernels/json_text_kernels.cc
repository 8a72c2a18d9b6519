// json_quote(), json_array() and json_object(), of values that are not JSON
// themselves.

#include "absl/strings/str_cat.h"
#include "planner/vectors/kernels/kernel.h"

namespace firecrest::planner {
namespace {

// False for what only the host can write: a real, a blob, a control character.
bool AppendJson(btree::Value value, std::string& out) {
  if (value.is_null()) {
    out.append("null");
  } else if (value.type() == btree::Type::kInteger) {
    absl::StrAppend(&out, value.integer());
  } else if (value.type() == btree::Type::kText) {
    out.push_back('"');
    for (const char symbol : value.bytes()) {
      if (static_cast<unsigned char>(symbol) < ' ') return false;
      if (symbol == '"' || symbol == '\\') out.push_back('\\');
      out.push_back(symbol);
    }
    out.push_back('"');
  } else {
    return false;
  }
  return out.size() < kLongestKernelText;
}

KernelResult JsonQuote(Arguments arguments, std::string& buffer) {
  buffer.clear();
  if (!AppendJson(arguments[0], buffer)) return std::nullopt;
  return btree::Value::Text(buffer);
}

KernelResult JsonArray(Arguments arguments, std::string& buffer) {
  buffer.assign("[");
  for (size_t i = 0; i < arguments.size(); ++i) {
    if (i > 0) buffer.push_back(',');
    if (!AppendJson(arguments[i], buffer)) return std::nullopt;
  }
  return btree::Value::Text(buffer.append("]"));
}

KernelResult JsonObject(Arguments arguments, std::string& buffer) {
  if (arguments.size() % 2 != 0) return std::nullopt;
  buffer.assign("{");
  for (size_t i = 0; i < arguments.size(); ++i) {
    const bool is_label = i % 2 == 0;
    if (i > 0) buffer.push_back(is_label ? ',' : ':');
    if ((is_label && arguments[i].type() != btree::Type::kText) ||
        !AppendJson(arguments[i], buffer))
      return std::nullopt;
  }
  return btree::Value::Text(buffer.append("}"));
}

}  // namespace

absl::Span<const NamedKernel> JsonTextKernels() {
  static constexpr NamedKernel kKernels[] = {{"JSON_QUOTE", JsonQuote},
                                             {"JSON_ARRAY", JsonArray},
                                             {"JSON_OBJECT", JsonObject}};
  return kKernels;
}

}  // namespace firecrest::planner
