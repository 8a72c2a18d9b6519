#include "ext/explain/join_tree.h"

#include <utility>

#include "ext/statements/executed_plan.h"
#include "sql/lowering/join_group.h"
#include "sql/lowering/plan_binder.h"

namespace firecrest::ext {
namespace {

using sql::Mask;
using sql::Shape;
using Method = sql::Plan::Kind;

class JoinTreeBuilder {
 public:
  JoinTreeBuilder(const sql::Block& block, const sql::JoinGroup& group)
      : streams_(block) {
    NoteComposites(group);
  }

  JoinTree Build(const Shape& shape) const {
    if (shape.source != nullptr) return {.stream = shape.source};
    std::vector<Shape> inputs = shape.inputs;
    // The last input is one stream or group, or an optional side listed flat.
    size_t split = inputs.size() - 1;
    Mask last = 0;
    for (size_t i = inputs.size() - 1; i > 0 && shape.kind == Method::kJoin;
         --i) {
      last |= streams_.Of(inputs[i]);
      if (Composite(last) != nullptr) split = i;
    }
    const auto all = absl::MakeSpan(inputs);
    const Shape second = sql::Combined(shape.kind, all.subspan(split));
    JoinTree tree = {
        .inputs = {Build(sql::Combined(shape.kind, all.first(split))),
                   Build(second)},
        .method = shape.kind};
    const sql::Member* outer = Composite(streams_.Of(second));
    const sql::Member* full = Composite(streams_.Of(shape));
    if (full != nullptr && full->is_full()) {
      tree.type = JoinTree::Type::kFull;
    } else if (outer != nullptr && outer->is_outer()) {
      tree.type = JoinTree::Type::kOuter;
    }
    return tree;
  }

  // `root` has all streams of `group`.
  void Place(const sql::JoinGroup& group, JoinTree& root) const {
    for (const sql::Expr* condition : group.conditions) Place(*condition, root);
    for (const sql::Member& member : group.members) {
      for (const sql::JoinGroup& side : member.sides) {
        Place(side, Smallest(streams_.Of(side), root));
      }
      if (member.sides.empty()) continue;
      JoinTree* join = &root;
      Find(member, root, join);
      join->on.insert(join->on.end(), member.on.begin(), member.on.end());
    }
  }

 private:
  void NoteComposites(const sql::JoinGroup& group) {
    for (const sql::Member& member : group.members) {
      if (!member.sides.empty()) composites_.push_back(&member);
      for (const sql::JoinGroup& side : member.sides) NoteComposites(side);
    }
  }

  const sql::Member* Composite(Mask mask) const {
    for (const sql::Member* member : composites_) {
      if (streams_.Of(*member) == mask) return member;
    }
    return nullptr;
  }

  Mask Of(const JoinTree& tree) const {
    Mask mask = streams_.Of(tree.stream);
    for (const JoinTree& input : tree.inputs) mask |= Of(input);
    return mask;
  }

  JoinTree& Smallest(Mask mask, JoinTree& tree) const {
    for (JoinTree& input : tree.inputs) {
      if (sql::IsSubset(mask, Of(input))) return Smallest(mask, input);
    }
    return tree;
  }

  // The join that brings `member` in.
  void Find(const sql::Member& member, JoinTree& tree, JoinTree*& join) const {
    if (tree.inputs.empty()) return;
    if (Of(member.is_full() ? tree : tree.inputs[1]) == streams_.Of(member))
      join = &tree;
    for (JoinTree& input : tree.inputs) Find(member, input, join);
  }

  // As far down as it goes, but not into an optional side.
  void Place(const sql::Expr& condition, JoinTree& tree) const {
    const Mask used = streams_.Of(condition);
    const size_t open = tree.type == JoinTree::Type::kInner ? tree.inputs.size()
                        : tree.type == JoinTree::Type::kOuter ? 1
                                                              : 0;
    for (size_t i = 0; i < open; ++i) {
      if (sql::IsSubset(used, Of(tree.inputs[i])))
        return Place(condition, tree.inputs[i]);
    }
    (open == 2 ? tree.on : tree.filters).push_back(&condition);
  }

  const sql::Streams streams_;
  std::vector<const sql::Member*> composites_;
};

}  // namespace

JoinTree JoinTreeOf(const sql::Block& block, const Observation& observation) {
  const sql::JoinGroup group =
      sql::GroupOf(block, block.forced || observation.IsInEngine(block));
  const JoinTreeBuilder builder(block, group);
  JoinTree tree;
  if (!block.sources.empty())
    tree = builder.Build(ExecutedShape(block, observation));
  builder.Place(group, tree);
  return tree;
}

}  // namespace firecrest::ext
