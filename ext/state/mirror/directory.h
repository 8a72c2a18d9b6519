// The mirrors that a connection knows of. It only leads to them: each is
// examined before it is read.

#ifndef FIRECREST_EXT_STATE_MIRROR_DIRECTORY_H_
#define FIRECREST_EXT_STATE_MIRROR_DIRECTORY_H_

#include <map>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "ext/state/mirror/mirror.h"

namespace firecrest::ext {

class Connection;
class SharedTable;

class MirrorDirectory {
 public:
  struct Entry {
    Mirror mirror;  // As OutlineMirrors() gives it, until Complete().
    std::shared_ptr<SharedTable> table;  // Null until it is opened.
    // Nothing until it is asked for. Without a name if it could not be read.
    std::optional<SourceTable> source;
    int64_t schema_version = 0;  // When it was listed.
    bool settled = false;        // Folding has been tried under that version.
  };

  explicit MirrorDirectory(Connection& connection) : connection_(connection) {}

  // Looks again at the databases whose schema may have changed. That takes next
  // to no time while nobody commits.
  absl::Status Refresh();
  // For the time that a statement is prepared. It looks only once, as SQLite
  // loads a schema, or in a transaction that has its lock already.
  absl::Status RefreshIfUnnoticed();
  bool IsCurrent() const;
  void Forget() { databases_.clear(); }
  bool empty() const;

  // Each is valid until the next call of those two. An empty database stands
  // for any.
  Entry* Find(absl::string_view database, absl::string_view source);
  std::vector<Entry*> All();

  // Reads its state. False if that makes no sense.
  absl::StatusOr<bool> Complete(Entry& entry);

  // The table keeps its cache for as long as a keeper lets it.
  std::shared_ptr<SharedTable> Open(Entry& entry);

  // For the time that a statement is prepared. Null if it cannot be read now.
  const SourceTable* SourceOf(Entry& entry);

  // The mirror of `source` if nothing speaks against reading it; otherwise
  // null. It may have to catch up first.
  absl::StatusOr<std::shared_ptr<SharedTable>> Usable(const TableName& source);

  // The mirrors that this connection's DDL has dropped along with a table or a
  // trigger; see ext/adoption/migration.h.
  std::vector<Mirror>& dropped() { return dropped_; }

  // A table has prepared statements, which would keep the connection from
  // closing. So they are held only while a virtual table is there, which SQLite
  // disconnects in time.
  static constexpr char kKeeper[] = "firecrest_upkeep";
  void AddKeeper() { ++keepers_; }
  void RemoveKeeper() {
    if (--keepers_ == 0) Forget();
  }

 private:
  struct Database {
    std::string file;  // Another may be attached under the same alias.
    std::optional<unsigned> data_version;
    std::optional<int64_t> schema_version;
    std::vector<Entry> entries;
  };

  absl::Status Refresh(const std::string& name, Database& database);

  Connection& connection_;
  std::map<std::string, Database, std::less<>> databases_;
  std::vector<Mirror> dropped_;
  int keepers_ = 0;
};

}  // namespace firecrest::ext

#endif  // FIRECREST_EXT_STATE_MIRROR_DIRECTORY_H_
