#include "clients/launcher/child.h"

#include <sys/prctl.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

#include <cerrno>
#include <csignal>
#include <cstdio>
#include <cstdlib>
#include <cstring>
#include <initializer_list>

namespace firecrest::launcher {
namespace {

// Job control stops and continues a whole process group, so it is left alone.
sigset_t AwaitedSignals() {
  sigset_t signals;
  sigfillset(&signals);
  for (const int signal : {SIGTSTP, SIGTTIN, SIGTTOU, SIGCONT})
    sigdelset(&signals, signal);
  return signals;
}

[[noreturn]] void Become(char** arguments, pid_t parent) {
  prctl(PR_SET_PDEATHSIG, SIGKILL);
  if (getppid() != parent) _exit(kOwnFailure);
  execvp(arguments[0], arguments);
  const int error = errno;
  std::fprintf(stderr, "firecrest: cannot run '%s': %s\n", arguments[0],
               std::strerror(error));
  _exit(error == ENOENT ? kNotFound : kCannotRun);
}

// What a terminal sends has reached the program too, except that a hang-up goes
// to the leader of the session alone.
bool IsForChild(const siginfo_t& info, pid_t child) {
  if (info.si_code == SI_KERNEL)
    return info.si_signo == SIGHUP && getsid(0) == getpid();
  return info.si_signo != SIGCHLD && info.si_pid != child;
}

int Await(pid_t child, const sigset_t& signals) {
  int status = 0;
  while (waitpid(child, &status, WNOHANG) == 0) {
    siginfo_t info;
    if (sigwaitinfo(&signals, &info) > 0 && IsForChild(info, child))
      kill(child, info.si_signo);
  }
  return status;
}

}  // namespace

int RunChild(char** arguments) {
  const sigset_t signals = AwaitedSignals();
  sigset_t inherited_mask;
  sigprocmask(SIG_BLOCK, &signals, &inherited_mask);
  // While SIGCHLD is ignored there is no status to wait for.
  const auto inherited_action = std::signal(SIGCHLD, SIG_DFL);
  const pid_t parent = getpid();
  const pid_t child = fork();
  if (child < 0) {
    std::perror("firecrest: cannot start a process");
    return W_EXITCODE(kOwnFailure, 0);
  }
  if (child > 0) return Await(child, signals);
  std::signal(SIGCHLD, inherited_action);
  sigprocmask(SIG_SETMASK, &inherited_mask, nullptr);
  Become(arguments, parent);
}

void EndLike(int status) {
  if (WIFEXITED(status)) std::exit(WEXITSTATUS(status));
  const int signal = WTERMSIG(status);
  const rlimit no_core = {0, 0};  // It would replace the program's.
  setrlimit(RLIMIT_CORE, &no_core);
  std::signal(signal, SIG_DFL);
  sigset_t only;
  sigemptyset(&only);
  sigaddset(&only, signal);
  sigprocmask(SIG_UNBLOCK, &only, nullptr);
  std::raise(signal);
  // The first process of a container is immune to its own signals.
  std::exit(128 + signal);
}

}  // namespace firecrest::launcher
