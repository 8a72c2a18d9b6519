// The operator that reads a table through a hash or merge table of its rowids.

#include <algorithm>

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

class HashedRows final : public Stream {
 public:
  explicit HashedRows(Run& run) : run_(run) {}

  HashedRows& Start(const JoinProbe& probe) {
    probe_ = &probe;
    probed_ = 0;
    next_ = HashedRowids::kEnd;
    hashes_.assign(1, 0);
    for (const int id : probe.keys) ExtendHashes(id);
    // Two keys with one hash must not give its rows twice.
    if (hashes_.size() > 1) {
      std::ranges::sort(hashes_);
      hashes_.erase(std::unique(hashes_.begin(), hashes_.end()), hashes_.end());
    }
    return *this;
  }

  absl::Status Next(Batch& batch) override {
    rowids_.clear();
    while (rowids_.empty()) {
      if (next_ == HashedRowids::kEnd) {
        if (probed_ == hashes_.size()) break;
        next_ = probe_->hashed->Find(hashes_[probed_++]);
      }
      next_ = probe_->hashed->Take(hashes_[probed_ - 1], next_, rowids_);
    }
    batch = {.rowids = rowids_, .counted = true};
    return absl::OkStatus();
  }

  Served served() const override { return probe_->served; }

 private:
  // Backward, so that each old hash is used before it is replaced.
  void ExtendHashes(int restriction) {
    const btree::Collation collation =
        run_.query->restrictions()[restriction].collation;
    const std::vector<Interval>& points =
        run_.bindings.set(restriction)->intervals;
    const size_t old_count = hashes_.size();
    hashes_.resize(old_count * points.size());
    for (size_t point = points.size(); point-- > 0;) {
      for (size_t i = 0; i < old_count; ++i)
        hashes_[point * old_count + i] = HashedRowids::Extend(
            hashes_[i], points[point].low.value, collation, buffer_);
    }
  }

  Run& run_;
  const JoinProbe* probe_ = nullptr;
  std::vector<uint32_t> hashes_;
  size_t probed_ = 0;
  uint32_t next_ = HashedRowids::kEnd;
  std::vector<int64_t> rowids_;
  std::string buffer_;
};

// It has no node of its own: a join is shown above both its inputs.
class Prober final : public AccessPath {
 public:
  Prober(const AccessPathPtr& input, JoinProbe probe)
      : AccessPath(input->estimate(), input), probe_(std::move(probe)) {}

  absl::StatusOr<Stream*> Start(Run& run) const override {
    if (probe_.hashed != nullptr) return &run.Take<HashedRows>().Start(probe_);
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

absl::StatusOr<std::unique_ptr<HashedRowids>> BuildHashedRowids(
    const AccessPath& input, Run& run, absl::Span<const btree::KeyPart> parts) {
  auto hashed = std::make_unique<HashedRowids>(run.table.row_count());
  FC_ASSIGN_OR_RETURN(Stream * stream, input.Start(run));
  Locator rows(run);
  rows.Start(*stream);
  const btree::Schema& schema = run.query->schema();
  std::string buffer;
  FC_RETURN_IF_ERROR(
      rows.ForEachRow([&](const Batch& batch, size_t i) -> absl::Status {
        uint32_t hash = 0;
        for (const btree::KeyPart& part : parts) {
          FC_ASSIGN_OR_RETURN(
              const btree::Value value,
              batch.cursor->Read(schema.Unalias(part.column), batch.places[i]));
          hash = HashedRowids::Extend(hash, value, part.collation, buffer);
        }
        hashed->Add(hash, batch.RowidAt(i));
        return absl::OkStatus();
      }));
  hashed->Seal();
  return hashed;
}

}  // namespace firecrest::planner
