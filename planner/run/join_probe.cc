// The operator that reads a table through a hash or merge table of its rowids.

#include "btree/bytes.h"
#include "btree/status.h"
#include "planner/key_ranges.h"
#include "planner/run/access_paths.h"
#include "planner/run/locator.h"

namespace firecrest::planner {
namespace {

class ProbedRows final : public Stream {
 public:
  explicit ProbedRows(Run& run) : run_(run) {}

  ProbedRows& Start(const JoinProbe& probe) {
    probe_ = &probe;
    probed_ = 0;
    keys_.resize(1);
    keys_[0].clear();
    for (const int id : probe.keys) {
      const Restriction& key = run_.query->restrictions()[id];
      ExtendKeys({key.column, key.collation}, *run_.bindings.set(id), keys_);
    }
    return *this;
  }

  absl::Status Next(Batch& batch) override {
    rowids_.clear();
    while (rowids_.empty()) {
      absl::string_view rows;
      if (probed_ > 0) {
        FC_ASSIGN_OR_RETURN(rows, probe_->table->Next());
      }
      if (rows.empty()) {
        if (probed_ == keys_.size()) break;
        FC_RETURN_IF_ERROR(probe_->table->Probe(keys_[probed_++]));
      }
      for (btree::Reader in(rows); !in.at_end();)
        rowids_.push_back(btree::Reader(in.String()).Signed());
    }
    batch = {.rowids = rowids_, .counted = true};
    return absl::OkStatus();
  }

  Served served() const override { return probe_->served; }

 private:
  Run& run_;
  const JoinProbe* probe_ = nullptr;
  std::vector<std::string> keys_;
  size_t probed_ = 0;
  std::vector<int64_t> rowids_;
};

// It has no node of its own: a join is shown above both its inputs.
class Prober final : public AccessPath {
 public:
  Prober(const AccessPathPtr& input, JoinProbe probe)
      : AccessPath(input->estimate(), input), probe_(std::move(probe)) {}

  absl::StatusOr<Stream*> Start(Run& run) const override {
    return &run.Take<ProbedRows>().Start(probe_);
  }

  Outline Summarize(const btree::Schema& schema) const override {
    Outline outline = input().Summarize(schema);
    outline.join = probe_.method;
    return outline;
  }

 private:
  JoinProbe probe_;
};

}  // namespace

AccessPathPtr MakeJoinProbe(const AccessPathPtr& input, JoinProbe probe) {
  return std::make_shared<Prober>(input, std::move(probe));
}

absl::StatusOr<std::unique_ptr<JoinTable>> BuildJoinTable(
    const AccessPath& input, Run& run, absl::Span<const btree::KeyPart> parts,
    JoinMethod method) {
  std::unique_ptr<JoinTable> table =
      MakeJoinTable(method, run.table.workspace());
  FC_ASSIGN_OR_RETURN(Stream * stream, input.Start(run));
  Locator rows(run);
  rows.Start(*stream);
  std::string key;
  std::string rowid;
  FC_RETURN_IF_ERROR(rows.ForEachRow([&](const Batch& batch, size_t i) {
    key.clear();
    rowid.clear();
    btree::PutSigned(rowid, batch.RowidAt(i));
    FC_RETURN_IF_ERROR(batch.cursor->AppendKey(run.query->schema(), parts,
                                               batch.places[i], key));
    return table->Add(key, rowid);
  }));
  FC_RETURN_IF_ERROR(table->Seal());
  return table;
}

}  // namespace firecrest::planner
