#include "ext/host/terminal.h"

#ifndef _WIN32
#include <sys/ioctl.h>
#include <unistd.h>
#endif

#include <atomic>
#include <csignal>
#include <cstdlib>

#include "absl/strings/string_view.h"

namespace firecrest::ext {

#ifdef _WIN32

bool HasTerminal() { return false; }
size_t TerminalWidth() { return 0; }
void CatchCtrlC() {}
void ReleaseCtrlC() {}
bool WasCtrlCPressed() { return false; }

#else

namespace {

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

}  // namespace

bool WasCtrlCPressed() { return was_ctrl_c_pressed; }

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

#endif

}  // namespace firecrest::ext
