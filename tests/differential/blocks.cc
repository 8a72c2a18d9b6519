// One SELECT with its clauses: result columns, filters, groups and windows.

#include <algorithm>
#include <utility>

#include "absl/strings/str_cat.h"
#include "tests/differential/grammar.h"
#include "tests/differential/reducible.h"

namespace firecrest::test {
namespace {

class BlockMaker {
 public:
  BlockMaker(Context& context, const Scope* outer, const Shape& shape,
             const Arm* arm)
      : context_(context),
        random_(context.random),
        shape_(shape),
        arm_(arm),
        from_(RandomFrom(context, outer,
                         arm != nullptr ? arm->relation : nullptr)),
        scope_(from_.scope),
        local_(Local(scope_)) {
    query_.rows = scope_.rows / (outer == nullptr ? 1 : outer->rows);
    may_be_loose_ = shape.use == Use::kStatement && arm == nullptr;
  }

  Query Make() && {
    named_ = shape_.use == Use::kTable || random_.Percent(25);
    Filter();
    const bool many = may_be_loose_ && query_.rows > kManyRows;
    const bool is_given = arm_ != nullptr && arm_->relation != nullptr;
    const bool lists_keys = CanListKeys() && random_.Percent(15);
    distinct_ = lists_keys || (!is_given && random_.Percent(10));
    const int order_percent = many ? 95 : may_be_loose_ ? 45 : 20;
    ordered_ = arm_ == nullptr &&
               (NeedsOrder(shape_.use) || random_.Percent(order_percent));
    const int group_percent = context_.groups && shape_.use != Use::kSet ? 75
                              : many || shape_.use == Use::kFirstRow     ? 45
                                                                         : 22;
    if (is_given) {
      for (const int i : arm_->columns) results_.push_back(scope_.values[i]);
    } else if (lists_keys) {
      ListKeys();
    } else if (may_be_loose_ && scope_.rowids.size() == 1 &&
               random_.Percent(2)) {
      GroupWithBareColumn();
    } else if (random_.Percent(group_percent)) {
      Group();
    } else {
      Project();
    }
    Finish();
    return std::move(query_);
  }

 private:
  // Where it may be used in WHERE or GROUP BY, no table's column may hide it.
  std::string Alias(size_t result) const {
    return absl::StrCat(shape_.use == Use::kTable ? "c" : "r", result + 1);
  }

  void Filter() {
    where_ = from_.links;
    if (!scope_.outer.empty()) where_.push_back(Link(context_, scope_));
    int percent = shape_.use == Use::kStatement ? 88 : 55;
    if (from_.sources.size() > 1 || !where_.empty()) percent = 35;
    if (random_.Percent(percent)) where_.push_back(Condition(context_, scope_));
    if (context_.groups && may_be_loose_ && !scope_.exported.empty() &&
        random_.Percent(12))
      where_.push_back(SemiJoin());
  }

  // Of the plain kind that Firecrest joins itself.
  std::string SemiJoin() {
    From inner = FromRelation(context_, Affordable(context_, scope_.rows),
                              /*bare=*/false);
    inner.scope.rows *= scope_.rows;
    inner.scope.outer = scope_.exported;
    const std::string where = Clause(" WHERE ", {Link(context_, inner.scope)});
    const std::string rows = Forced(context_, inner, where);
    if (random_.Percent(60))
      return absl::StrCat(random_.OneOf({"EXISTS", "NOT EXISTS"}),
                          " (SELECT 1 FROM ", rows, ")");
    const Value& member = random_.Pick(inner.scope.values);
    return absl::StrCat(Resembling(random_, scope_.exported, member.domain).sql,
                        random_.OneOf({" IN", " NOT IN"}), " (SELECT ",
                        member.sql, " FROM ", rows,
                        inner.scope.rowids.empty() || random_.Percent(60)
                            ? ""
                            : FirstRows(inner.scope),
                        ")");
  }

  // An ORDER BY without ties, and a LIMIT.
  std::string FirstRows(const Scope& inner) {
    return absl::StrCat(" ORDER BY ",
                        Directed(context_, random_.Pick(inner.values).sql),
                        ", ", inner.rowids.front().sql,
                        random_.OneOf({" LIMIT 1", " LIMIT 1", " LIMIT 3",
                                       " LIMIT 2 OFFSET 1"}));
  }

  // A scalar subquery that finds its row by the rowid, or the first of those
  // with some other value.
  Value Lookup() {
    From inner = FromRelation(context_, Affordable(context_, scope_.rows),
                              /*bare=*/false);
    if (inner.scope.rowids.empty()) return random_.Pick(scope_.values);
    const bool by_rowid =
        context_.forcing == Forcing::kClauses || random_.Percent(50);
    const Value& key = by_rowid ? inner.scope.rowids.front()
                                : random_.Pick(inner.scope.values);
    Texts terms = {absl::StrCat(
        key.sql, " = ", Resembling(random_, scope_.exported, key.domain).sql)};
    inner.scope.rows *= scope_.rows;
    inner.scope.outer = scope_.exported;
    if (random_.Percent(30)) terms.push_back(Condition(context_, inner.scope));
    const Value value =
        Derived(context_, inner.scope, random_.Pick(inner.scope.values));
    return {absl::StrCat("(SELECT ", value.sql, " FROM ",
                         Forced(context_, inner, Clause(" WHERE ", terms)),
                         by_rowid ? "" : FirstRows(inner.scope), ")"),
            value.domain};
  }

  // Fills the result columns with values of `scope` and expressions over them.
  void Choose(const Scope& scope) {
    for (const Domain& domain : shape_.columns)
      results_.push_back(Resembling(random_, scope.values, domain));
    if (results_.empty()) results_ = random_.Several(scope.values, 4);
    for (Value& result : results_) {
      if (context_.groups && !scope.exported.empty() && random_.Percent(8)) {
        result = random_.Percent(60)
                     ? Lookup()
                     : Value{"(" + SemiJoin() + ")", {.distinct = 2}, true};
      } else if (context_.Nests(8)) {
        result = {Subquery(context_, scope, Use::kFirstRow, {result}),
                  result.domain};
      } else {
        result = Derived(context_, scope, result);
      }
    }
  }

  void Project() {
    if (ordered_ || distinct_) key_ = KeyValues(random_, local_);
    if (shape_.columns.empty() && !key_.empty() && random_.Percent(30)) {
      // What an index can give alone, in its own order.
      results_ = std::exchange(key_, {});
      return;
    }
    Choose(scope_);
    if (query_.rows <= kManyRows * 5 &&
        random_.Percent(context_.groups ? 30 : 7)) {
      AddWindows();
    } else if (may_be_loose_ && named_ && random_.Percent(20)) {
      FilterByAlias();
    }
    if (distinct_) {
      key_.clear();
    } else if (random_.Percent(80)) {
      tie_breakers_ = scope_.rowids;
    }
    star_ = may_be_loose_ && !distinct_ && !refers_to_results_ &&
            (!ordered_ || !tie_breakers_.empty()) && random_.Percent(20);
  }

  bool CanListKeys() const {
    const Table* table = from_.sources[0].table;
    return context_.groups && context_.forcing == Forcing::kNone &&
           may_be_loose_ && from_.sources.size() == 1 && table != nullptr &&
           !table->ordinary && !table->indices.empty();
  }

  // The tables are too small for the optimizer to go by the index of itself.
  void ListKeys() {
    const Source& source = from_.sources[0];
    const Index& index = random_.Pick(source.table->indices);
    for (const std::string& column : index.columns) {
      results_.push_back({source.bare ? column : source.alias + "." + column});
      if (random_.Percent(60)) break;
    }
    clauses_ += Optional(
        absl::StrCat(" PLAN (", source.alias, " ORDER ", index.name, ")"));
    context_.forcing = Forcing::kClauses;
    planned_ = true;
  }

  void FilterByAlias() {
    refers_to_results_ = true;
    Scope aliases{.values = results_};
    for (size_t i = 0; i < results_.size(); ++i)
      aliases.values[i].sql = Alias(i);
    where_.push_back(Condition(context_, aliases));
  }

  void AddWindows() {
    Texts windows;
    for (int i = random_.Between(1, 2); i > 0; --i) {
      results_[random_.Below(results_.size())] =
          WindowFunction(context_, scope_, windows);
    }
    if (!windows.empty()) clauses_ += Optional(" WINDOW " + List(windows));
  }

  std::string GroupTerms(const Values& keys, bool shown) {
    Texts terms = SqlOf(keys);
    refers_to_results_ = shown && random_.Percent(35);
    for (size_t i = 0; refers_to_results_ && i < terms.size(); ++i)
      terms[i] = named_ ? Alias(i) : absl::StrCat(i + 1);
    return List(terms);
  }

  void Group() {
    grouped_ = true;
    Values keys;
    if (random_.Percent(shape_.use == Use::kFirstRow ? 15 : 60)) {
      for (const Value& key : KeyValues(random_, local_))
        keys.push_back(Derived(context_, local_, key));
    }
    // The keys then lead the result, where GROUP BY can name them.
    const bool shows_keys = may_be_loose_ && !distinct_ && random_.Percent(60);
    if (!keys.empty()) clauses_ += " GROUP BY " + GroupTerms(keys, shows_keys);
    Values raw = keys;
    for (int i = random_.OneOf({1, 1, 2, 3}); i > 0; --i)
      raw.push_back(Aggregate(context_, scope_));
    Scope groups{.rows = scope_.rows};
    for (Value value : raw) {
      // A copy, since SQLite's IN (SELECT ...) converts an aggregate in place,
      // for its later uses too.
      if (value.tame) value.sql = "coalesce(" + value.sql + ", NULL)";
      groups.values.push_back(Settled(value));
    }
    if (!keys.empty() && random_.Percent(30))
      clauses_ += Clause(" HAVING ", {Condition(context_, groups)});
    if (keys.empty()) {
      // Without an aggregate among its results it would be no such query.
      query_.rows = 1;
      ordered_ = distinct_ = false;
      Choose(groups);
      results_.back() = groups.values.back();
    } else {
      Choose(groups);
      if (!distinct_) tie_breakers_ = keys;
      if (!distinct_ && random_.Percent(25)) key_ = {groups.values.back()};
    }
    if (shows_keys) {
      results_ = raw;
      query_.loose = !std::ranges::all_of(raw, &Value::tame);
    }
  }

  // A bare column comes from the row of the query's only min() or max().
  void GroupWithBareColumn() {
    if (random_.Percent(60))
      clauses_ += " GROUP BY " + List(SqlOf(KeyValues(random_, local_)));
    ordered_ = distinct_ = false;
    results_ = {{absl::StrCat(random_.OneOf({"min(", "max("}),
                              scope_.rowids.front().sql, "), ",
                              random_.Pick(local_.values).sql)}};
  }

  std::string OrderTerms() {
    std::string terms;
    const char* direction = random_.OneOf({"", " DESC"});
    const bool one_way = random_.Percent(60);
    const auto directed = [&](const std::string& sql) {
      return one_way ? sql + direction : Directed(context_, sql);
    };
    for (const Value& value : key_) {
      terms +=
          Optional(directed(grouped_ ? value.sql
                                     : Derived(context_, local_, value).sql) +
                   ", ");
    }
    if (named_ && !star_ && !query_.loose && random_.Percent(20)) {
      terms += Optional(directed(Alias(random_.Below(results_.size()))) + ", ");
    }
    if (tie_breakers_.empty())
      return terms + ByPositions(context_, results_.size());
    Texts last;
    for (const Value& value : tie_breakers_)
      last.push_back(directed(value.sql));
    return terms + List(last);
  }

  std::string ResultList() {
    if (star_) {
      return random_.Percent(70) ? "*"
                                 : random_.Pick(from_.sources).alias + ".*";
    }
    Texts list;
    for (const Value& result : results_) {
      std::string sql = result.sql;
      if (arm_ != nullptr && arm_->no_affinity) sql.insert(0, "+");
      // In plain SQL, only an ordinary table's key leaves the collation open.
      if (arm_ != nullptr && arm_->relation == nullptr &&
          (sql == "id" || sql.ends_with(".id")))
        sql += " COLLATE BINARY";
      if (arm_ == nullptr && !refers_to_results_) sql = OrElse(sql, "0");
      const std::string alias = Alias(list.size());
      query_.names.push_back(named_ ? alias : sql);
      if (named_) absl::StrAppend(&sql, " AS ", alias);
      list.push_back(sql);
    }
    return List(list);
  }

  void Finish() {
    const bool picks_among_equals =
        distinct_ || (ordered_ && tie_breakers_.empty());
    if (picks_among_equals && may_be_loose_) {
      // One group's sum may be 2, and another's 2.0.
      query_.loose = !std::ranges::all_of(results_, &Value::tame) ||
                     (distinct_ && grouped_);
    } else if (picks_among_equals || (arm_ != nullptr && arm_->settled)) {
      // What is tame in each of two arms need not be so in both together.
      if (arm_ != nullptr && arm_->settled && arm_->relation == nullptr) {
        for (Value& result : results_) result.tame = false;
      }
      std::ranges::transform(results_, results_.begin(), Settled);
    }
    // A scalar subquery with a PLAN clause may have only one row.
    const Forcing forcing = context_.forcing;
    if (planned_ ||
        (shape_.use == Use::kFirstRow && forcing == Forcing::kClauses))
      context_.forcing = Forcing::kNone;
    query_.sql = absl::StrCat(
        "SELECT ", distinct_ ? Optional("DISTINCT ") : "", ResultList(),
        " FROM ",
        Forced(context_, from_, Clause(" WHERE ", where_) + clauses_));
    context_.forcing = forcing;
    if (ordered_)
      query_.sql += Ending(context_, shape_.use, OrderTerms(), query_);
    query_.columns = std::move(results_);
  }

  Context& context_;
  Random& random_;
  const Shape& shape_;
  const Arm* arm_;
  const From from_;
  const Scope& scope_;
  const Scope local_;
  bool may_be_loose_ = false;
  bool distinct_ = false;
  bool grouped_ = false;
  bool ordered_ = false;
  bool named_ = false;
  bool planned_ = false;
  bool refers_to_results_ = false;
  bool star_ = false;
  Values results_;
  Texts where_;
  std::string clauses_;  // From GROUP BY to WINDOW.
  Values key_;           // What the order starts with.
  Values tie_breakers_;  // What it ends with. If none, the result columns.
  Query query_;
};

}  // namespace

Query Block(Context& context, const Scope* outer, const Shape& shape,
            const Arm* arm) {
  return BlockMaker(context, outer, shape, arm).Make();
}

}  // namespace firecrest::test
