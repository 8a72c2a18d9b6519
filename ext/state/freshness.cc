#include "ext/state/freshness.h"

#include <utility>

#include "absl/strings/match.h"
#include "btree/status.h"
#include "ext/host/database.h"

namespace firecrest::ext {

Freshness::Freshness(sqlite3* db, std::string database)
    : db_(db),
      database_(std::move(database)),
      is_main_(absl::EqualsIgnoreCase(database_, "main")) {}

absl::Status Freshness::LearnSharing() {
  if (sharing_known_ || shared_cache_) return absl::OkStatus();
  FC_ASSIGN_OR_RETURN(shared_cache_, MayShareCache(db_, database_));
  sharing_known_ = true;
  return absl::OkStatus();
}

std::optional<Freshness::File> Freshness::CurrentFile() const {
  const char* name = is_main_ ? nullptr : database_.c_str();  // Saves a search.
  File file;
  if (sqlite3_file_control(db_, name, SQLITE_FCNTL_VFS_POINTER, &file.vfs) !=
          SQLITE_OK ||
      sqlite3_file_control(db_, name, SQLITE_FCNTL_DATA_VERSION,
                           &file.data_version) != SQLITE_OK) {
    return std::nullopt;
  }
  return file;
}

void Freshness::Confirm(bool enrolled) {
  file_ = CurrentFile();
  total_changes_ = sqlite3_total_changes64(db_);
  rows_in_statement_ = 0;
  seen_writes_ = shared_writes_;
  // Nobody else can write, or replace the file, during our own transaction.
  outlasts_statement_ =
      enrolled ||
      (file_ && sharing_known_ && !shared_cache_ && !file_->is_image() &&
       sqlite3_txn_state(db_, database_.c_str()) != SQLITE_TXN_WRITE);
  confirmed_ = true;
}

bool Freshness::Holds(bool being_read) {
  return (outlasts_statement_ || being_read) && StillHolds() && file_ &&
         CurrentFile() == file_;
}

bool Freshness::IsSameMainFile() const {
  const std::optional<File> file = CurrentFile();
  return confirmed_ && is_main_ && file && !file->is_image();
}

bool Freshness::CountRowsIn() {
  if (sqlite3_total_changes64(db_) != total_changes_ + rows_in_statement_) {
    return false;
  }
  total_changes_ += std::exchange(rows_in_statement_, 0);
  return true;
}

void Freshness::Announce() {
  if (shared_cache_) seen_writes_ = ++shared_writes_;
}

}  // namespace firecrest::ext
