#include "planner/exec/join_state.h"

#include <algorithm>
#include <utility>

#include "btree/status.h"

namespace firecrest::planner::exec {

JoinState::JoinState(const JoinSpec& spec, std::vector<ColumnId> right_ids,
                     Context& context)
    : spec_(spec),
      context_(context),
      joined_(std::move(right_ids), context.columns()),
      selector_(spec.conditions, context) {}

absl::StatusOr<Chunk> JoinState::Next() {
  for (Pairs pairs; true;) {
    if (!has_left_) {
      FC_ASSIGN_OR_RETURN(left_, NextLeft());
      if (left_.rows.empty()) return left_;
      std::fill_n(matched_.data(), left_.rows[left_.rows.size() - 1] + 1,
                  false);
    }
    FC_RETURN_IF_ERROR(context_.workspace().check_interrupt());
    FC_ASSIGN_OR_RETURN(has_left_, NextPairs(pairs));
    if (has_left_) {
      FC_ASSIGN_OR_RETURN(const Rows passed, Test(pairs));
      if (!passed.empty() && !spec_.only_tests()) return joined_.Of(passed);
    } else if (spec_.kind == logical::JoinKind::kMark) {
      return Marked();
    } else if (spec_.kind != logical::JoinKind::kInner) {
      if (const Chunk rest = Remainder(); !rest.rows.empty()) return rest;
    }
  }
}

absl::StatusOr<Rows> JoinState::Test(const Pairs& pairs) {
  if (pairs.rows.empty()) return pairs.rows;
  CopyLeft(pairs);
  const auto is_real = [&](size_t pair) { return !pairs.is_padding[pair]; };
  const Rows real = pairs.is_padding != nullptr
                        ? pairs.rows.Where(real_pairs_.data(), is_real)
                        : pairs.rows;
  FC_ASSIGN_OR_RETURN(const Rows passed, selector_.Select(joined_.Of(real)));
  if (spec_.kind != logical::JoinKind::kInner)
    passed.ForEach([&](size_t pair) {
      matched_[pairs.origins != nullptr ? pairs.origins[pair] : pair] = true;
    });
  return pairs.is_padding != nullptr ? WithPaddings(pairs, passed) : passed;
}

// A padded row counts as matched, so that Remainder() does not give it again.
Rows JoinState::WithPaddings(const Pairs& pairs, Rows passed) {
  size_t next = 0;
  return pairs.rows.Where(open_rows_.data(), [&](size_t pair) {
    if (pairs.is_padding[pair])
      return !std::exchange(matched_[pairs.origins[pair]], true);
    const bool has_passed = next < passed.size() && passed[next] == pair;
    next += has_passed ? 1 : 0;
    return has_passed;
  });
}

// Rows that keep their places keep their vectors too.
void JoinState::CopyLeft(const Pairs& pairs) {
  if (pairs.origins != nullptr) copies_.resize(spec_.left_columns.size());
  for (size_t i = 0; i < spec_.left_columns.size(); ++i) {
    const Vector* from = left_.columns[spec_.left_columns[i]];
    joined_.Borrow(spec_.left_columns[i],
                   pairs.origins != nullptr ? &copies_[i] : from);
    if (pairs.origins == nullptr) continue;
    Vector& to = copies_[i];
    to.kinds = from->kinds;
    to.strings = from->strings;
    pairs.rows.ForEach([&, origins = pairs.origins](size_t pair) {
      to.types[pair] = from->types[origins[pair]];
      to.bits[pair] = from->bits[origins[pair]];
    });
  }
}

Chunk JoinState::Marked() {
  CopyLeft({left_.rows});
  Vector& marks = marks_ ? *marks_ : marks_.emplace();
  marks.SetAll(left_.rows, btree::Type::kInteger);
  left_.rows.ForEach(
      [&](size_t row) { marks.bits[row] = matched_[row] ? 1 : 0; });
  joined_.Borrow(spec_.mark, &marks);
  return joined_.Of(left_.rows);
}

// The left rows that a join other than an inner one gives by themselves.
Chunk JoinState::Remainder() {
  const bool wanted = spec_.kind == logical::JoinKind::kSemi;
  const Rows rest = left_.rows.Where(
      open_rows_.data(), [&](size_t row) { return matched_[row] == wanted; });
  if (spec_.only_tests() || rest.empty()) return left_.With(rest);
  CopyLeft({rest});
  for (size_t i = 0; i < joined_.size(); ++i) {
    joined_[i].SetAll(rest, btree::Type::kNull);
    std::fill_n(joined_[i].bits.data(), rest[rest.size() - 1] + 1, 0);
  }
  return joined_.Of(rest);
}

void JoinState::StartChains(const RowStore& store, const uint32_t* next,
                            bool unique) {
  store_ = &store;
  next_ = next;
  unique_ = unique;
  open_ = left_.rows;
  // A semi-join starts with one pair for each row, since that may be enough.
  quota_ = spec_.only_tests() ? 1 : kChunkRows;
}

bool JoinState::NextPairsOfChains(Pairs& pairs) {
  uint32_t* const firsts = firsts_.data();
  open_ = spec_.only_tests()
              ? open_.Where(open_rows_.data(),
                            [&](size_t row) {
                              return firsts[row] != 0 && !matched_[row];
                            })
              : open_.Where(open_rows_.data(),
                            [=](size_t row) { return firsts[row] != 0; });
  if (needs_no_pairs())
    std::exchange(open_, Rows()).ForEach([this](size_t row) {
      matched_[row] = true;
    });
  if (open_.empty()) return false;
  if (unique_) {
    pairs = {std::exchange(open_, Rows())};
    store_->Gather(firsts, pairs.rows, /*padded=*/false, joined_);
    return true;
  }

  size_t count = 0;
  for (size_t i = 0; i < open_.size() && count < kChunkRows; ++i) {
    const size_t row = open_[i];
    for (const size_t end = std::min(count + quota_, kChunkRows);
         firsts[row] != 0 && count < end; firsts[row] = next_[firsts[row]]) {
      origins_[count] = static_cast<uint16_t>(row);
      partners_[count++] = firsts[row];
    }
  }
  quota_ = std::min(2 * quota_, kChunkRows);
  pairs = {Rows(count), origins_.data()};
  store_->Gather(partners_.data(), pairs.rows, /*padded=*/false, joined_);
  return true;
}

Node DescribeJoin(std::string operation, const JoinSpec& spec) {
  static constexpr const char* kDetails[] = {"inner", "outer", "semi", "anti",
                                             "mark"};
  return {.operation = std::move(operation),
          .detail = kDetails[static_cast<size_t>(spec.kind)]};
}

}  // namespace firecrest::planner::exec
