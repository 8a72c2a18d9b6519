#include "planner/binding.h"

#include <algorithm>
#include <cmath>

#include "absl/strings/ascii.h"
#include "absl/strings/str_cat.h"
#include "btree/status.h"
#include "planner/pattern.h"

namespace firecrest::planner {
namespace {

using btree::Affinity;
using btree::Collation;
using btree::TextTraits;
using btree::Type;
using btree::Value;

Affinity AffinityOf(int column, const btree::Schema& schema) {
  return column == btree::kRowidColumn ? Affinity::kInteger
                                       : schema.columns[column].affinity;
}

// Holds every text that can be read as a number: ':' follows the digits.
Interval NumberTexts() {
  return {Cut::Below(Value::Text("")), Cut::Below(Value::Text(":"))};
}

// Fills the set of one term.
//
// A comparison with a numeric column always has numeric affinity. With any
// other column, what happens depends on the affinity of the operand, which we
// are not told. A number may be turned into text, be left alone, or have the
// column's text turned into numbers; the set covers all three.
class TermBinder {
 public:
  const Term& term;
  const btree::Schema& schema;
  Affinity affinity;
  TextTraits traits;
  Converter& converter;
  StringPool& strings;
  ValueSet& set;
  bool is_untyped;  // The operand is known to have no affinity.

  absl::Status Bind(const Operand& operand) {
    set.Clear(term.collation);
    if (term.op == Predicate::kIn) {
      for (const Value value : operand.list) {
        if (!value.is_null()) FC_RETURN_IF_ERROR(AddEqual(value));
      }
      if (!term.plain) CoverOtherCollations();
    } else if (term.op == Predicate::kOpaque) {
      Add({Cut::Below({}), Cut::End()});
    } else if (!HasOperand(term.op) || operand.value.is_null()) {
      AddNullTest();
    } else if (IsPattern(term.op)) {
      AddPattern(operand.value);
    } else {
      FC_RETURN_IF_ERROR(AddComparison(operand.value));
    }
    set.Normalize();
    return absl::OkStatus();
  }

 private:
  bool Has(TextTraits some) const { return (traits & some) != 0; }
  void Add(Interval interval) { set.intervals.push_back(interval); }

  // The value as the column's own affinity would have it.
  absl::StatusOr<Value> Convert(Value value) {
    if (btree::IsNumeric(affinity) && value.type() == Type::kText) {
      return converter.ToNumber(value);
    }
    if (affinity != Affinity::kText || !value.is_number()) return value;
    std::string& text = strings.Add();
    FC_RETURN_IF_ERROR(converter.ToText(value, text));
    return Value::Text(text);
  }

  void AddNullTest() {
    if (term.op == Predicate::kIs || term.op == Predicate::kIsNull) {
      Add(Interval::Point({}));
    } else if (term.op == Predicate::kIsNot ||
               term.op == Predicate::kIsNotNull) {
      Add(Interval::NotNull());
    }
  }

  absl::Status AddComparison(Value value) {
    if (term.op == Predicate::kEqual || term.op == Predicate::kIs) {
      return AddEqual(value);
    }
    FC_ASSIGN_OR_RETURN(const Value bound, Convert(value));
    const bool inclusive = term.op == Predicate::kLessOrEqual ||
                           term.op == Predicate::kGreaterOrEqual;
    if (term.op == Predicate::kLess || term.op == Predicate::kLessOrEqual) {
      Add({Cut::Above({}), inclusive ? Cut::Above(bound) : Cut::Below(bound)});
      if (ColumnMayTurnNumeric(value)) Add(NumberTexts());
    } else if (term.op == Predicate::kNotEqual ||
               term.op == Predicate::kIsNot) {
      AddUnequal(bound);
    } else if (affinity == Affinity::kText && value.is_number() &&
               !term.plain) {
      Add(Interval::NotNull());  // Left alone, a number is below all text.
    } else {
      Add({inclusive ? Cut::Below(bound) : Cut::Above(bound), Cut::End()});
    }
    return absl::OkStatus();
  }

  // Whether the operand may come from a numeric column, which would have turned
  // a text into a number if it could.
  bool ColumnMayTurnNumeric(Value value) const {
    if (btree::IsNumeric(affinity) || term.plain ||
        !Has(btree::kIntegerText | btree::kOtherNumberText)) {
      return false;
    }
    return value.is_number() || (value.type() == Type::kText && !is_untyped &&
                                 !btree::IsNumberText(value.bytes()));
  }

  absl::Status AddEqual(Value value) {
    FC_ASSIGN_OR_RETURN(const Value converted, Convert(value));
    Add(Interval::Point(converted));
    if (!value.is_number() || !ColumnMayTurnNumeric(value)) {
      return absl::OkStatus();
    }
    if (Has(btree::kOtherNumberText)) {
      Add(NumberTexts());
    } else if (const std::optional<int64_t> integer =
                   btree::ExactInteger(value)) {
      Add(Interval::Point(Value::Text(strings.Add() = absl::StrCat(*integer))));
    }
    return absl::OkStatus();
  }

  // SQLite reports BINARY for these whatever the collation is.
  void AddUnequal(Value value) {
    const Cut low =
        term.op == Predicate::kIsNot ? Cut::Below({}) : Cut::Above({});
    if (!term.plain &&
        (!btree::IsNumeric(affinity) || value.type() == Type::kText)) {
      return Add({low, Cut::End()});
    }
    Add({low, Cut::Below(value)});
    Add({Cut::Above(value), Cut::End()});
  }

  // A blob or a number is matched as the text it converts to.
  void AddPattern(Value pattern) {
    const absl::string_view text =
        pattern.type() == Type::kText ? pattern.bytes() : "";
    const absl::string_view prefix = SearchablePrefix(
        term.op, PatternPrefix(term.op, text), schema, term.column);
    set.piece = PatternPiece(term.op, text);
    set.lacks_integers = !PatternFitsIntegers(term.op, text);
    if (prefix.empty()) return Add(Interval::NotNull());
    set.collation =
        term.op == Predicate::kLike ? Collation::kNocase : Collation::kBinary;
    set.prefix = prefix;
    if (affinity != Affinity::kText) {
      Add({Cut::Above({}), Cut::Below(Value::Text(""))});
    }
    Add({Cut::Below(Value::Blob("")), Cut::End()});
  }

  // SQLite reports the column's collation for IN even where a subquery brings
  // its own, so the set has to cover NOCASE and RTRIM too.
  void CoverOtherCollations() {
    for (Interval& interval : set.intervals) {
      if (!interval.is_point() || interval.low.value.type() != Type::kText) {
        continue;
      }
      const absl::string_view text =
          btree::TrimTrailingSpaces(interval.low.value.bytes());
      set.trim = Has(btree::kTrailingSpace);
      interval = Interval::Point(Value::Text(InColumnsCase(text)));
    }
  }

  absl::string_view InColumnsCase(absl::string_view text) {
    const bool upper = Has(btree::kUpperCase);
    const bool lower = Has(btree::kLowerCase);
    if ((upper && lower && std::ranges::any_of(text, absl::ascii_isalpha)) ||
        text.find('\0') != absl::string_view::npos) {
      set.collation = Collation::kNocase;
    }
    if (upper == lower) return text;
    std::string& folded = strings.Add().assign(text.data(), text.size());
    upper ? absl::AsciiStrToUpper(&folded) : absl::AsciiStrToLower(&folded);
    return folded;
  }
};

std::optional<double> CountAt(std::optional<int> position,
                              absl::Span<const Operand> operands) {
  if (!position) return 0;
  const Operand& operand = operands[*position];
  if (!operand.known || operand.value.type() != Type::kInteger ||
      operand.value.integer() < 0) {
    return std::nullopt;
  }
  return static_cast<double>(operand.value.integer());
}

std::optional<double> WantedRows(const Request& request,
                                 absl::Span<const Operand> operands) {
  constexpr double kTypicalLimit = 100;
  if (!request.limit) return request.expected_rows;
  const std::optional<double> limit = operands[*request.limit].known
                                          ? CountAt(request.limit, operands)
                                          : kTypicalLimit;
  if (!limit) return std::nullopt;
  return *limit + CountAt(request.offset, operands).value_or(0);
}

}  // namespace

std::string& StringPool::Add() {
  if (used_ == strings_.size()) strings_.emplace_back();
  return strings_[used_++];
}

Value StringPool::Copy(Value value) {
  if (!value.has_bytes()) return value;
  return {value.type(),
          Add().assign(value.bytes().data(), value.bytes().size())};
}

void StringPool::Clear() {
  constexpr size_t kKeptStrings = 64;
  constexpr size_t kKeptBytes = 4096;
  if (used_ > kKeptStrings) strings_.resize(used_ = kKeptStrings);
  while (used_ > 0) {
    std::string& text = strings_[--used_];
    if (text.capacity() > kKeptBytes) std::string().swap(text);
  }
}

bool IsExact(const Term& term, const btree::Schema& schema,
             std::optional<Value> literal) {
  if (!HasOperand(term.op)) return true;
  if (IsPattern(term.op)) return false;
  if (term.column == btree::kRowidColumn) return true;
  if (term.op == Predicate::kIn) return false;
  const bool numeric = btree::IsNumeric(AffinityOf(term.column, schema));
  if (term.op == Predicate::kNotEqual || term.op == Predicate::kIsNot) {
    return numeric && literal && literal->type() != Type::kText;
  }
  return numeric || (literal && !literal->is_number());
}

absl::Status Bindings::Bind(const Query& query,
                            absl::Span<const Operand> operands,
                            absl::Span<const TextTraits> traits,
                            Converter& converter) {
  strings_.Clear();
  const std::vector<Restriction>& restrictions = query.restrictions();
  if (bounds_.size() < restrictions.size()) bounds_.resize(restrictions.size());
  for (size_t id = 0; id < restrictions.size(); ++id) {
    const int column = restrictions[id].column;
    Bound& bound = bounds_[id];
    ValueSet* target = &bound.set;
    for (const Term& term : restrictions[id].terms) {
      static constexpr Operand kNone{.known = true};
      const Operand& operand =
          HasOperand(term.op) ? operands[term.operand] : kNone;
      bound.known = operand.known;
      if (!bound.known) break;
      TermBinder binder{term,
                        query.schema(),
                        AffinityOf(column, query.schema()),
                        column >= 0 ? traits[column] : TextTraits{0},
                        converter,
                        strings_,
                        *target,
                        term.literal || operand.is_untyped};
      FC_RETURN_IF_ERROR(binder.Bind(operand));
      if (target == &scratch_) bound.set.IntersectWith(scratch_);
      target = &scratch_;
    }
  }
  wanted_rows_ = WantedRows(query.request(), operands);
  return absl::OkStatus();
}

}  // namespace firecrest::planner
