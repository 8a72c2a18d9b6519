#include "ext/host/progress_bar.h"

#include <sys/ioctl.h>
#include <unistd.h>

#include <algorithm>
#include <atomic>
#include <cstdio>
#include <cstdlib>

#include "absl/strings/ascii.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "ext/host/errors.h"

namespace firecrest::ext {
namespace {

constexpr char kEraseLine[] = "\r\033[K";

std::atomic<bool> is_bar_taken = false;
std::atomic<bool> was_ctrl_c_pressed = false;
struct sigaction programs_action;

// A signal that would end the process has to wait until the work is undone.
void OnCtrlC(int signal, siginfo_t* info, void* context) {
  const bool is_second = was_ctrl_c_pressed.exchange(true);
  if ((programs_action.sa_flags & SA_SIGINFO) != 0) {
    programs_action.sa_sigaction(signal, info, context);
  } else if (programs_action.sa_handler != SIG_DFL) {
    programs_action.sa_handler(signal);
  } else if (is_second) {
    sigaction(SIGINT, &programs_action, nullptr);
    raise(SIGINT);
  }
}

void CatchCtrlC() {
  was_ctrl_c_pressed = false;
  sigaction(SIGINT, nullptr, &programs_action);
  if (programs_action.sa_handler == SIG_IGN) return;
  struct sigaction own = programs_action;
  own.sa_flags |= SA_SIGINFO;
  own.sa_sigaction = OnCtrlC;
  sigaction(SIGINT, &own, nullptr);
}

// Another thread may have set a handler of its own meanwhile.
void ReleaseCtrlC() {
  struct sigaction now = {};
  sigaction(SIGINT, nullptr, &now);
  if (now.sa_sigaction == OnCtrlC) sigaction(SIGINT, &programs_action, nullptr);
  if (was_ctrl_c_pressed && programs_action.sa_handler == SIG_DFL)
    raise(SIGINT);
}

bool HasTerminal() {
  return absl::NullSafeStringView(std::getenv("TERM")) != "dumb" &&
         tcgetpgrp(STDERR_FILENO) == getpgrp();
}

size_t TerminalWidth() {
  winsize size = {};
  return ioctl(STDERR_FILENO, TIOCGWINSZ, &size) == 0 && size.ws_col > 0
             ? size.ws_col
             : 80;
}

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
  if (was_ctrl_c_pressed) return HostError(SQLITE_INTERRUPT, "interrupted");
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
