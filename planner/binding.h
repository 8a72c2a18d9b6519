// Turns a query's terms and the values of one run into sets of values.

#ifndef FIRECREST_PLANNER_BINDING_H_
#define FIRECREST_PLANNER_BINDING_H_

#include <deque>
#include <optional>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "absl/types/span.h"
#include "btree/table/text_traits.h"
#include "planner/query.h"
#include "planner/value_set.h"

namespace firecrest::planner {

// The host's own conversions, which only it can do to the last digit.
class Converter {
 public:
  virtual ~Converter() = default;

  // The number that numeric affinity makes of a text, or else that text.
  virtual absl::StatusOr<btree::Value> ToNumber(btree::Value text) = 0;
  virtual absl::Status ToText(btree::Value number, std::string& text) = 0;
};

struct Operand {
  bool known = false;  // While planning, only literals are.
  btree::Value value;
  absl::Span<const btree::Value> list;  // For IN.
  bool is_untyped =
      false;  // Known to have no affinity, as a parameter has none.
};

// Strings that stay put until Clear(), and whose storage is then reused.
class StringPool {
 public:
  std::string& Add();
  btree::Value Copy(btree::Value value);
  void Clear();

 private:
  std::deque<std::string> strings_;
  size_t used_ = 0;
};

// Whether a term's set holds exactly the values that SQLite would accept, so
// that it need not test them again. `literal` is the operand if it is known.
// Every other set is a superset.
bool IsExact(const Term& term, const btree::Schema& schema,
             std::optional<btree::Value> literal);

// Reusable; binding again allocates nothing as a rule.
class Bindings {
 public:
  // The sets point into the operands' bytes, and into this object.
  absl::Status Bind(const Query& query, absl::Span<const Operand> operands,
                    absl::Span<const btree::TextTraits> traits,
                    Converter& converter);

  // Null if an operand of the restriction is not known.
  const ValueSet* set(int restriction) const {
    const Bound& bound = bounds_[restriction];
    return bound.known ? &bound.set : nullptr;
  }

  // How many rows will probably be read, if that is known.
  std::optional<double> wanted_rows() const { return wanted_rows_; }

 private:
  struct Bound {
    ValueSet set;
    bool known = false;
  };

  std::vector<Bound> bounds_;
  ValueSet scratch_;
  StringPool strings_;
  std::optional<double> wanted_rows_;
};

}  // namespace firecrest::planner

#endif  // FIRECREST_PLANNER_BINDING_H_
