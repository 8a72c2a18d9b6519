#include "ext/report/ledger.h"

#include <fcntl.h>
#include <sys/file.h>
#include <sys/mman.h>
#include <sys/resource.h>
#include <sys/stat.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <cstring>
#include <utility>

#include "absl/cleanup/cleanup.h"
#include "btree/status.h"

namespace firecrest::ext {

struct Ledger::Layout {
  static constexpr size_t kTextBytes = size_t{14} << 20;

  std::atomic<bool> has_writer;
  std::atomic<uint32_t> shapes;
  std::atomic<uint64_t> text_bytes;
  std::array<Tally, kTallies> tallies;
  std::array<char, kTextBytes> texts;  // Each after its length.
};

namespace {

constexpr size_t kLengthBytes = sizeof(uint32_t);

absl::Status SystemError(int number) {
  return absl::UnavailableError(std::strerror(number));
}

// The blocks are taken now, since a full disk would otherwise raise SIGBUS.
absl::Status Clear(int file, off_t bytes) {
  rlimit limit{};
  if (getrlimit(RLIMIT_FSIZE, &limit) == 0 &&
      std::cmp_less(limit.rlim_cur, bytes))
    return SystemError(EFBIG);
  if (ftruncate(file, 0) != 0) return SystemError(errno);
  const int error = posix_fallocate(file, 0, bytes);
  return error == 0 ? absl::OkStatus() : SystemError(error);
}

// Null if the last process of another run has just removed the file. The
// mapping keeps the lock, so the program never sees a descriptor of ours.
absl::StatusOr<void*> MapShared(const std::string& path, off_t bytes) {
  const int file = open(path.c_str(), O_RDWR | O_CREAT | O_CLOEXEC | O_NOFOLLOW,
                        S_IRUSR | S_IWUSR);
  if (file < 0) return SystemError(errno);
  const absl::Cleanup close_file = [file] { close(file); };
  struct stat facts {};
  if (fstat(file, &facts) != 0 || facts.st_uid != geteuid())
    return SystemError(EACCES);
  if (flock(file, LOCK_EX | LOCK_NB) == 0) {
    const absl::Status cleared = Clear(file, bytes);
    if (!cleared.ok()) unlink(path.c_str());
    FC_RETURN_IF_ERROR(cleared);
  }
  if (flock(file, LOCK_SH) != 0 || fstat(file, &facts) != 0)
    return SystemError(errno);
  if (facts.st_nlink == 0 || facts.st_size != bytes) return nullptr;
  void* const memory =
      mmap(nullptr, bytes, PROT_READ | PROT_WRITE, MAP_SHARED, file, 0);
  if (memory == MAP_FAILED) return SystemError(errno);
  return memory;
}

}  // namespace

absl::StatusOr<Ledger> Ledger::Join(std::string path) {
  constexpr int kAttempts = 10;
  for (int i = 0; i < kAttempts; ++i) {
    FC_ASSIGN_OR_RETURN(void* const memory, MapShared(path, sizeof(Layout)));
    if (memory != nullptr)
      return Ledger(std::move(path), static_cast<Layout*>(memory));
  }
  return SystemError(EBUSY);
}

// Other threads may still be counting, so the addresses have to stay valid.
bool Ledger::Leave() {
  if (mmap(layout_, sizeof(Layout), PROT_READ | PROT_WRITE,
           MAP_PRIVATE | MAP_ANONYMOUS | MAP_FIXED, -1, 0) == MAP_FAILED)
    return false;
  const int file = open(path_.c_str(), O_RDWR | O_CLOEXEC | O_NOFOLLOW);
  if (file < 0) return false;
  const bool is_last = flock(file, LOCK_EX | LOCK_NB) == 0;
  if (is_last) unlink(path_.c_str());
  close(file);
  return is_last;
}

size_t Ledger::Find(uint64_t shape) {
  constexpr uint32_t kEarlyShapes = 200;
  constexpr size_t kMostProbes = 64;
  shape = std::max<uint64_t>(shape, 1);
  for (size_t probe = 0; probe < kMostProbes; ++probe) {
    const size_t number = 1 + (shape + probe) % (kTallies - 1);
    Tally& tally = layout_->tallies[number];
    uint64_t found = tally.shape;
    if (found == 0 && tally.shape.compare_exchange_strong(found, shape)) {
      tally.is_early = layout_->shapes++ < kEarlyShapes;
      return number;
    }
    if (found == shape) return number;
  }
  return 0;
}

absl::Span<Tally> Ledger::tallies() const {
  return absl::MakeSpan(layout_->tallies);
}

TextPlace Ledger::Add(absl::string_view text) {
  const uint64_t start =
      layout_->text_bytes.fetch_add(kLengthBytes + text.size());
  if (start + kLengthBytes + text.size() > Layout::kTextBytes) return 0;
  const auto length = static_cast<uint32_t>(text.size());
  std::memcpy(&layout_->texts[start], &length, kLengthBytes);
  std::ranges::copy(text, layout_->texts.begin() + start + kLengthBytes);
  return start + kLengthBytes;
}

absl::string_view Ledger::TextAt(TextPlace place) const {
  if (place < kLengthBytes || place > Layout::kTextBytes) return "";
  uint32_t length = 0;
  std::memcpy(&length, &layout_->texts[place - kLengthBytes], kLengthBytes);
  return absl::string_view(layout_->texts.data(), Layout::kTextBytes)
      .substr(place, length);
}

std::atomic<bool>& Ledger::has_writer() const { return layout_->has_writer; }

}  // namespace firecrest::ext
