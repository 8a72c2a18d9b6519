#include "ext/host/progress_bar.h"

#include <algorithm>
#include <atomic>
#include <cstdio>
#include <cstdlib>

#include "absl/strings/ascii.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "ext/host/errors.h"
#include "ext/host/terminal.h"

namespace firecrest::ext {
namespace {

constexpr char kEraseLine[] = "\r\033[K";

std::atomic<bool> is_bar_taken = false;

}  // namespace

bool IsProgressBarWanted() {
  return absl::NullSafeStringView(std::getenv("FIRECREST_PROGRESS_BAR")) == "1";
}

// Work that ends within half a second never shows.
ProgressBar::ProgressBar(btree::Workspace& workspace, bool wanted)
    : workspace_(workspace),
      next_drawing_(Clock::now() + std::chrono::milliseconds(500)) {
  if (!wanted || !HasTerminal() || is_bar_taken.exchange(true)) return;
  workspace_.progress = this;
  CatchCtrlC();
}

ProgressBar::~ProgressBar() {
  if (workspace_.progress != this) return;
  workspace_.progress = nullptr;
  if (has_drawn_) std::fputs(kEraseLine, stderr);
  ReleaseCtrlC();
  is_bar_taken = false;
}

// A name may hold anything, so only what is safe on any terminal is shown.
void ProgressBar::Begin(absl::string_view step, int64_t rows) {
  constexpr size_t kLongestStep = 40;
  step_ = std::string(step.substr(0, kLongestStep));
  std::ranges::replace_if(
      step_, [](char c) { return !absl::ascii_isprint(c); }, '?');
  total_ = rows;
  done_ = next_look_ = 0;
}

absl::Status ProgressBar::Advance(int64_t rows) {
  constexpr int64_t kRowsBetweenLooks = 256;
  if (WasCtrlCPressed()) return HostError(SQLITE_INTERRUPT, "interrupted");
  done_ += rows;
  if (done_ < next_look_ || done_ > total_ || total_ == 0)
    return absl::OkStatus();
  next_look_ = done_ + kRowsBetweenLooks;
  if (Clock::now() >= next_drawing_) Draw();
  return absl::OkStatus();
}

void ProgressBar::Draw() {
  constexpr int64_t kCells = 30;
  const int64_t filled = done_ * kCells / total_;
  const std::string line = absl::StrFormat(
      "%3d%% [%s%s] %s", done_ * 100 / total_, std::string(filled, '#'),
      std::string(kCells - filled, '.'), step_);
  std::fputs(
      absl::StrCat(kEraseLine, line.substr(0, TerminalWidth() - 1)).c_str(),
      stderr);
  has_drawn_ = true;
  next_drawing_ = Clock::now() + std::chrono::milliseconds(100);
}

}  // namespace firecrest::ext
