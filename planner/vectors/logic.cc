// NOT, AND, OR and CASE. A later operand is computed only for the rows that are
// still open.

#include <bit>

#include "planner/vectors/nodes.h"

namespace firecrest::planner {
namespace {

class Truth final : public Computation {
 public:
  Truth(Evaluators number, bool negated)
      : Computation(std::move(number)), negated_(negated) {}

 private:
  absl::Status Compute(Values values, Rows rows, Vector& out) override {
    const Vector& in = *values[0];
    rows.ForEach(
        [&](size_t row) { out.bits[row] = (in[row].real() != 0) != negated_; });
    out.SetAll(rows, btree::Type::kInteger);
    CopyNulls(in, rows, out);
    return absl::OkStatus();
  }

  bool negated_;
};

class Junction final : public Evaluator {
 public:
  Junction(Expression::Kind kind, Evaluators conditions)
      : decisive_(kind == Expression::Kind::kOr ? 1 : 0),
        conditions_(std::move(conditions)) {}

  absl::StatusOr<const Vector*> Evaluate(const Chunk& chunk) override {
    Rows open = chunk.rows;
    result_.SetAll(open, btree::Type::kInteger);
    open.ForEach([this](size_t row) { result_.bits[row] = decisive_; });
    // Until the end, the type of an open row says whether it has met a NULL.
    for (const auto& condition : conditions_) {
      if (open.empty()) break;
      FC_ASSIGN_OR_RETURN(const Vector* truth,
                          condition->Evaluate(chunk.With(open)));
      open = ((truth->kinds | result_.kinds) & kNulls) == 0
                 ? open.Where(open_.data(),
                              [&](size_t row) {
                                return truth->bits[row] != decisive_;
                              })
                 : OpenDespiteNulls(*truth, open);
    }
    open.ForEach([this](size_t row) {
      result_.bits[row] = result_[row].is_null() ? 0 : 1 - decisive_;
    });
    return &result_;
  }

 private:
  Rows OpenDespiteNulls(const Vector& truth, Rows open) {
    result_.kinds |= kNulls;
    return open.Where(open_.data(), [&](size_t row) {
      const bool null = truth[row].is_null();
      const bool decided = !null && truth.bits[row] == decisive_;
      if (null || decided) result_.types[row] = truth.types[row];
      return !decided;
    });
  }

  int64_t decisive_;
  Evaluators conditions_;
  PerRow<uint16_t> open_;
  Vector result_;
};

class Either final : public Computation {
 public:
  Either(Evaluators operands, Context& context)
      : Computation(std::move(operands)), context_(context) {}

 private:
  absl::Status Compute(Values values, Rows rows, Vector& out) override {
    const int64_t* const truth = values[0]->bits.data();
    const Vector& yes = *values[1];
    const Vector& no = *values[2];
    // A condition's bits are 1 or 0.
    rows.ForEach([=, to = out.bits.data(), a = yes.bits.data(),
                  b = no.bits.data()](size_t row) {
      to[row] = b[row] ^ ((a[row] ^ b[row]) & -truth[row]);
    });
    if (std::has_single_bit(yes.kinds | no.kinds) && !rows.empty()) {
      out.SetAll(rows, yes.types[rows[0]]);
    } else {
      rows.ForEach([=, to = out.types.data(), a = yes.types.data(),
                    b = no.types.data()](size_t row) {
        to[row] = truth[row] != 0 ? a[row] : b[row];
      });
      out.kinds = yes.kinds | no.kinds;
    }
    out.strings = (yes.kinds & kStrings) != 0 ? yes.strings : no.strings;
    if ((yes.kinds & kStrings) == 0 || (no.kinds & kStrings) == 0)
      return absl::OkStatus();

    // The codes come from two dictionaries.
    strings_.Recycle(context_.dictionary_bytes());
    out.strings = &strings_;
    rows.ForEach([&](size_t row) {
      out.Set(row, strings_.CellOf((truth[row] != 0 ? yes : no).Value(row)));
    });
    return absl::OkStatus();
  }

  Context& context_;
  Dictionary strings_;
};

class Case final : public Evaluator {
 public:
  Case(Evaluators operands, Context& context)
      : operands_(std::move(operands)), context_(context) {}

  absl::StatusOr<const Vector*> Evaluate(const Chunk& chunk) override {
    result_.Restart(context_.dictionary_bytes());
    given_ = &result_;
    Rows open = chunk.rows;
    for (size_t i = 0; i + 1 < operands_.size() && !open.empty(); i += 2) {
      FC_ASSIGN_OR_RETURN(const Vector* truth,
                          operands_[i]->Evaluate(chunk.With(open)));
      const int64_t* bits = truth->bits.data();
      const Rows taken =
          open.Where(taken_.data(), [=](size_t row) { return bits[row] != 0; });
      open =
          open.Where(open_.data(), [=](size_t row) { return bits[row] == 0; });
      FC_RETURN_IF_ERROR(Take(*operands_[i + 1], chunk, taken));
    }
    FC_RETURN_IF_ERROR(Take(*operands_.back(), chunk, open));
    return given_;
  }

 private:
  absl::Status Take(Evaluator& branch, const Chunk& whole, Rows rows) {
    if (rows.empty()) return absl::OkStatus();
    const Chunk chunk = whole.With(rows);
    FC_ASSIGN_OR_RETURN(const Vector* values, branch.Evaluate(chunk));
    // While one branch takes all rows, they need no copy. Once there has been a
    // copy there always is: each change of dictionary would make the operators
    // above forget what they have worked out for its codes.
    if (only_ == nullptr) only_ = &branch;
    has_copied_ |= only_ != &branch || rows.size() < whole.rows.size();
    if (!has_copied_) {
      given_ = values;
      return absl::OkStatus();
    }
    result_.kinds |= values->kinds;
    if ((values->kinds & kStrings) != 0) {
      chunk.rows.ForEach(
          [&](size_t row) { result_.Put(row, values->Value(row)); });
      return absl::OkStatus();
    }
    chunk.rows.ForEach([&](size_t row) {
      result_.types[row] = values->types[row];
      result_.bits[row] = values->bits[row];
    });
    return absl::OkStatus();
  }

  Evaluators operands_;
  Context& context_;
  PerRow<uint16_t> open_;
  PerRow<uint16_t> taken_;
  const Evaluator* only_ = nullptr;  // The branch that was taken first.
  bool has_copied_ = false;
  OwnVector result_;
  const Vector* given_ = nullptr;
};

}  // namespace

std::unique_ptr<Evaluator> MakeChoice(Evaluators operands, Context& context) {
  return std::make_unique<Either>(std::move(operands), context);
}

std::unique_ptr<Evaluator> MakeTruth(Evaluators number, bool negated) {
  return std::make_unique<Truth>(std::move(number), negated);
}

std::unique_ptr<Evaluator> MakeJunction(Expression::Kind kind,
                                        Evaluators conditions) {
  return std::make_unique<Junction>(kind, std::move(conditions));
}

std::unique_ptr<Evaluator> MakeCase(Evaluators operands, Context& context) {
  return std::make_unique<Case>(std::move(operands), context);
}

}  // namespace firecrest::planner
