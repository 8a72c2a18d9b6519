#include "btree/table/table.h"

#include <algorithm>

#include "absl/strings/str_cat.h"

namespace firecrest::btree {
namespace {

// More would no longer fit the processor's cache, and gain nothing.
constexpr size_t kMaxPendingBytes = size_t{16} << 20;

}  // namespace

Table::Table(PageStore& store, CachePool& pool, const Workspace& workspace)
    : cache_(store, pool, workspace, [this] { return Spill(); }) {}

// Between the start of a write and its end, the store may be ahead of the
// stamp.
Table::~Table() {
  if (loaded() && !header_.unfinished && !abandoned_ && !(wrote_ && changed_))
    cache_.Bequeath(header_.stamp);
}

absl::Status Table::Create(Schema schema) {
  Discard();
  provisional_ = true;
  header_.indices.resize(schema.indices.size());
  header_.traits.resize(schema.columns.size());
  header_.schema = std::make_shared<const Schema>(std::move(schema));
  cache_.set_next_page(header_.next_page);
  return Write(/*final=*/true);
}

absl::Status Table::Refresh() {
  if (abandoned_) Discard();
  std::string image;
  FC_ASSIGN_OR_RETURN(
      const absl::string_view payload,
      ReadPage(cache_.store(), kHeaderPage, PageKind::kHeader, image));
  if (loaded() && StampOf(payload) == header_.stamp) return absl::OkStatus();
  FC_ASSIGN_OR_RETURN(Header header, DecodeHeader(payload));
  // Plans recognize their schema by its address.
  if (loaded() && *header.schema == schema()) header.schema = header_.schema;
  Discard();
  header_ = std::move(header);
  cache_.set_next_page(header_.next_page);
  cache_.Inherit(header_.stamp);
  return absl::OkStatus();
}

void Table::Discard() {
  ++version_;
  cache_.Discard();
  marks_.clear();
  ClearPending();
  header_ = {};
  changed_ = false;
  wrote_ = false;
  abandoned_ = false;
  torn_ = false;
}

absl::Status Table::Unfinished() {
  return absl::AbortedError(
      "an earlier write failed halfway; roll back the transaction");
}

absl::Status Table::Change(absl::FunctionRef<absl::Status(Header&)> change) {
  FC_RETURN_IF_ERROR(Usable());
  FC_RETURN_IF_ERROR(cache_.pool().MakeRoomToWrite());
  ++version_;
  changed_ = true;
  // An odd stamp tells this table from an identical one that takes its place.
  if (provisional_ && header_.stamp % 2 == 0) {
    FC_RETURN_IF_ERROR(Write(/*final=*/false));
  }
  header_.unfinished = true;
  FC_RETURN_IF_ERROR(change(header_));
  if (pending_bytes_ > std::min(workspace().bytes / 4, kMaxPendingBytes)) {
    FC_RETURN_IF_ERROR(DrainPending());
  }
  header_.unfinished = false;
  return absl::OkStatus();
}

absl::Status Table::AddEntry(int index, absl::string_view key, int64_t rowid) {
  if (schema().indices[index].unique) {
    IndexWriter writer(this->index(index));
    FC_RETURN_IF_ERROR(writer.Add(key, {&rowid, 1}));
    return writer.Finish();
  }
  pending_.resize(header_.indices.size());
  PairBuffer& buffer = pending_[index];
  const size_t before = buffer.MemoryBytes();
  buffer.Add(key, rowid);
  pending_bytes_ += buffer.MemoryBytes() - before;
  return absl::OkStatus();
}

absl::Status Table::EraseEntry(int index, absl::string_view key,
                               int64_t rowid) {
  FC_ASSIGN_OR_RETURN(bool erased, this->index(index).Erase(key, rowid));
  if (!erased && has_pending()) {
    FC_RETURN_IF_ERROR(DrainPending());
    FC_ASSIGN_OR_RETURN(erased, this->index(index).Erase(key, rowid));
  }
  if (erased) return absl::OkStatus();
  const std::string& name = schema().indices[index].name;
  return absl::DataLossError(
      absl::StrCat("row ", rowid, " is missing from index ", name,
                   "; rebuild it with ALTER INDEX ", name, " ACTIVE"));
}

absl::Status Table::ApplyPending() {
  if (!has_pending()) return absl::OkStatus();
  // A query may be interrupted here, and SQLite then rolls nothing back.
  absl::Status drained;
  FC_RETURN_IF_ERROR(Change([&](Header&) {
    drained = DrainPending();
    return absl::OkStatus();
  }));
  return drained;
}

absl::Status Table::DrainPending() {
  for (size_t i = 0; i < pending_.size(); ++i) {
    PairBuffer& buffer = pending_[i];
    if (buffer.empty()) continue;
    buffer.Seal();
    FC_RETURN_IF_ERROR(buffer.Sort());
    IndexWriter writer(index(static_cast<int>(i)));
    for (size_t group = 0; group < buffer.group_count(); ++group) {
      const auto [key, rowids] = buffer.GroupAt(group);
      absl::Status added = writer.Add(key, rowids);
      if (added.ok()) continue;
      KeepPending(i, writer.added());
      return added;
    }
    FC_RETURN_IF_ERROR(writer.Finish());
  }
  ClearPending();
  return absl::OkStatus();
}

void Table::KeepPending(size_t index, size_t filed) {
  PairBuffer rest;
  for (size_t group = 0; group < pending_[index].group_count(); ++group) {
    const auto [key, rowids] = pending_[index].GroupAt(group);
    const size_t skipped = std::min(filed, rowids.size());
    filed -= skipped;
    for (const int64_t rowid : rowids.subspan(skipped)) rest.Add(key, rowid);
  }
  pending_[index] = std::move(rest);
  for (size_t i = 0; i < index; ++i) pending_[i].Clear();
  pending_bytes_ = 0;
  for (const PairBuffer& left : pending_) pending_bytes_ += left.MemoryBytes();
}

void Table::ClearPending() {
  // A change that threw may have left part of an entry that was never counted.
  if (!has_pending() && !header_.unfinished) return;
  for (PairBuffer& buffer : pending_) buffer.Clear();
  pending_bytes_ = 0;
}

absl::Status Table::Flush() {
  FC_RETURN_IF_ERROR(DiscardIfObsolete());
  if (!changed_) return absl::OkStatus();
  FC_RETURN_IF_ERROR(Usable());
  FC_RETURN_IF_ERROR(ApplyPending());
  FC_RETURN_IF_ERROR(Write(/*final=*/true));
  changed_ = false;
  return absl::OkStatus();
}

absl::Status Table::DiscardIfObsolete() {
  if (abandoned_) Discard();
  if (!provisional_ || !changed_) return absl::OkStatus();
  absl::Status refreshed = Refresh();
  if (!absl::IsDataLoss(refreshed)) return refreshed;
  Discard();
  return absl::OkStatus();
}

absl::Status Table::Spill() {
  // A table in the middle of a change is evidently still there.
  if (!header_.unfinished || abandoned_)
    FC_RETURN_IF_ERROR(DiscardIfObsolete());
  return changed_ ? Write(/*final=*/false) : absl::OkStatus();
}

// A leaf's column pages may be far larger than its changes, so they are written
// on the way.
absl::Status Table::SealLeaves(uint64_t& digest) {
  constexpr size_t kMostUnwrittenBytes = 4 << 20;
  size_t dirty_before = cache_.dirty_bytes();
  for (const PageId page : cache_.Changed(PageKind::kRowLeaf)) {
    if (!cache_.Peek<RowLeaf>(page)->IsDueForSealing()) continue;
    // Only running out of memory can leave it half done.
    const bool unfinished = std::exchange(header_.unfinished, true);
    const absl::StatusOr<RowLeaf*> leaf = cache_.Edit<RowLeaf>(page);
    const absl::Status sealed =
        leaf.ok() ? SealLeaf(cache_, {page, **leaf}) : leaf.status();
    header_.unfinished = unfinished;
    FC_RETURN_IF_ERROR(sealed);
    if (cache_.dirty_bytes() <= dirty_before + kMostUnwrittenBytes) continue;
    FC_RETURN_IF_ERROR(cache_.FlushColumns(digest));
    dirty_before = cache_.dirty_bytes();
  }
  return absl::OkStatus();
}

absl::Status Table::Write(bool final) {
  wrote_ = true;
  Header next = header_;
  FC_RETURN_IF_ERROR(SealLeaves(next.stamp));
  FC_RETURN_IF_ERROR(cache_.Flush(next.stamp));
  next.next_page = cache_.next_page();
  next.unfinished |= has_pending();
  std::string image;
  BeginPage(image);
  EncodeHeader(next, image);
  // The stamp covers this page too, since a definition may be all that changed.
  next.stamp = (Checksum(kHeaderPage, image) & ~uint64_t{1}) | (final ? 0 : 1);
  Store(&image[kEnvelopeBytes], next.stamp);
  SealPage(kHeaderPage, PageKind::kHeader, image);
  FC_RETURN_IF_ERROR(cache_.store().Write(kHeaderPage, image));
  header_.stamp = next.stamp;
  return absl::OkStatus();
}

absl::Status Table::Savepoint(int level) {
  if (abandoned_) Discard();
  if (level > kTransactionLevel) Release(level);
  if (!header_.unfinished && cache_.pool().TooDirtyToRetain()) {
    FC_RETURN_IF_ERROR(Flush());
  } else if (!header_.unfinished && has_pending()) {
    FC_RETURN_IF_ERROR(DiscardIfObsolete());
    FC_RETURN_IF_ERROR(ApplyPending());
  }
  if (!loaded()) return absl::OkStatus();
  // A table that joins a transaction late hears of the newest savepoint only.
  while (!marks_.empty() && marks_.back().level + 1 < level &&
         marks_.back().version == version_) {
    PushMark(marks_.back().level + 1);
  }
  PushMark(level);
  return absl::OkStatus();
}

void Table::PushMark(int level) {
  header_.next_page = cache_.next_page();
  Mark mark{level, header_, changed_, version_};
  // So that both pushes happen, or neither.
  if (marks_.size() == marks_.capacity()) marks_.reserve(2 * marks_.size() + 2);
  cache_.PushFrame();
  marks_.push_back(std::move(mark));
}

// Running out of memory in either of these leaves the table unusable until the
// whole transaction is rolled back. Committing needs no memory.
void Table::Release(int level) {
  if (level == kTransactionLevel) {
    marks_.clear();
    cache_.DropFrames();
    provisional_ = false;
    return;
  }
  if (std::exchange(torn_, true)) return;
  const bool unfinished = std::exchange(header_.unfinished, true);
  while (!marks_.empty() && marks_.back().level >= level) {
    marks_.pop_back();
    cache_.MergeTopFrame();
  }
  header_.unfinished = unfinished;
  torn_ = false;
}

void Table::RollbackTo(int level) {
  if (torn_) {
    if (level == kTransactionLevel) Discard();
    return;
  }
  // Opening that savepoint failed before it got here, so nothing followed it.
  if (!marks_.empty() && marks_.back().level < level) return;
  // Likewise, or it is older than the table, which will find itself gone.
  if (marks_.empty() && provisional_ && level > kTransactionLevel) return;
  ++version_;
  torn_ = header_.unfinished = true;
  ClearPending();
  while (!marks_.empty()) {
    cache_.UndoTopFrame();
    if (marks_.back().level <= level) break;
    marks_.pop_back();
    cache_.MergeTopFrame();
  }
  // Whatever preceded the oldest mark is in the store.
  if (marks_.empty()) return Discard();
  header_ = Header(marks_.back().header);
  changed_ = marks_.back().changed;
  torn_ = false;
  cache_.set_next_page(header_.next_page);
}

}  // namespace firecrest::btree
