// What the expressions of one run share, and what they leave to the host.

#ifndef FIRECREST_PLANNER_VECTORS_CONTEXT_H_
#define FIRECREST_PLANNER_VECTORS_CONTEXT_H_

#include <array>
#include <functional>
#include <optional>

#include "absl/status/statusor.h"
#include "absl/types/span.h"
#include "btree/sort/temp_file.h"
#include "planner/binding.h"
#include "planner/vectors/strings.h"
#include "planner/vectors/vector.h"

namespace firecrest::planner {

class Host : public Converter {
 public:
  // The bytes of a result last until the next call.
  using Function = std::function<absl::StatusOr<btree::Value>(
      absl::Span<const btree::Value>)>;

  // `name` is that of a function, an operator, or "CAST" and an affinity.
  virtual absl::StatusOr<Function> Find(absl::string_view name,
                                        size_t arguments) = 0;

  // Whether that function of one argument is known to give the same for all
  // integers.
  virtual bool TakesIntegersAlike(absl::string_view name) = 0;

  // Whether its sums carry their rounding error along, and forgive an overflow
  // once they meet a real.
  virtual bool CompensatesSums() const = 0;
  virtual absl::Status IntegerOverflow() const = 0;  // The error of such a sum.

  // Whether the function for a term of kLike or kGlob is still SQLite's own.
  // LIKE with ESCAPE is a function of its own.
  virtual absl::StatusOr<bool> HasOwn(Predicate pattern, bool escaped) = 0;
};

// The ways in which SQL turns one type into another.
enum class Conversion : uint8_t {
  kForArithmetic,  // Any string becomes a number.
  kForSum,         // Likewise, but to a real unless all of it is an integer.
  kNumericAffinity,
  kTextAffinity,
};

class Context {
 public:
  // The arguments outlive the context.
  Context(Host& host, absl::Span<const Operand> operands,
          const btree::Workspace& workspace, int slots);

  Host& host() const { return host_; }
  const btree::Workspace& workspace() const { return workspace_; }
  Strings& strings() { return strings_; }
  int slots() const { return slots_; }  // Of a chunk.
  absl::Span<const Operand> operands() const { return operands_; }

  const Operand& operand(int number) const { return operands_[number]; }
  // The same as a cell, which stays valid for the whole run.
  Cell constant(int number) const { return constants_[number]; }

  absl::StatusOr<Cell> Convert(Conversion conversion, Cell cell);
  // Gives `in` itself if that has nothing to convert, and otherwise `out`.
  absl::StatusOr<const Vector*> Convert(Conversion conversion, const Vector& in,
                                        Rows rows, Vector& out);

 private:
  struct ToNumber {
    Host::Function function;
    PerString<Cell> known;  // Of texts.
  };

  absl::StatusOr<btree::Value> AskHost(Conversion conversion,
                                       btree::Value value);

  Host& host_;
  absl::Span<const Operand> operands_;
  const btree::Workspace& workspace_;
  int slots_;
  Strings strings_;
  std::vector<Cell> constants_;
  std::array<ToNumber, 3> to_number_;  // By conversion.
  std::string text_;
};

// Held by whatever makes chunks. The strings that it adds, and that the chunks'
// takers add, stay within a part of the budget.
class StringScope {
 public:
  explicit StringScope(Context& context);

  // Between chunks.
  void Limit() {
    if (strings_.MemoryBytes() > most_bytes_) Forget();
  }
  // The same after a chunk of `rows`. Strings that hardly ever repeat are not
  // worth a table that outgrows the processor's cache.
  void LimitAfter(size_t rows);
  void Forget() { strings_.Truncate(kept_); }

 private:
  Strings& strings_;
  size_t kept_;
  size_t before_chunk_;
  size_t most_bytes_;
};

}  // namespace firecrest::planner

#endif  // FIRECREST_PLANNER_VECTORS_CONTEXT_H_
