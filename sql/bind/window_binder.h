// The window functions of one query block.

#ifndef FIRECREST_SQL_BIND_WINDOW_BINDER_H_
#define FIRECREST_SQL_BIND_WINDOW_BINDER_H_

#include <optional>
#include <vector>

#include "sql/bind/expression_binder.h"
#include "sql/text/token_reader.h"

namespace firecrest::sql {

class WindowBinder {
 public:
  // The arguments outlive it.
  WindowBinder(const Block& block, ExpressionBinder& expressions,
               Binding& binding)
      : block_(block), expressions_(expressions), binding_(binding) {}

  // The column that will have the value of the call.
  planner::Expression Call(const Expr& call);

  // Adds the columns of all calls. `ties` is the order that `rows` would have
  // in SQLite, if that is known.
  planner::logical::Operator Over(planner::logical::Operator rows,
                                  std::vector<planner::logical::Key> ties);

 private:
  Window Complete(const Window& window, size_t visible);
  planner::logical::Window KeysOf(const Window& window);
  planner::logical::WindowCall FunctionOf(const Expr& call);
  void BindArguments(const Expr& call, planner::logical::WindowCall& bound);
  int NumberOf(const planner::Expression& value, int64_t least);
  planner::logical::Frame FrameOf(Span text);
  std::optional<planner::logical::Frame::Bound> ReadBound(TokenReader& reader);

  const Block& block_;
  ExpressionBinder& expressions_;
  Binding& binding_;
  std::vector<planner::logical::Window> windows_;
  bool checks_numbers_ = false;  // See logical::Window.
};

}  // namespace firecrest::sql

#endif  // FIRECREST_SQL_BIND_WINDOW_BINDER_H_
