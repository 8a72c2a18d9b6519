// Runs a program so that its caller hardly notices the process in between.

#ifndef FIRECREST_CLIENTS_LAUNCHER_CHILD_H_
#define FIRECREST_CLIENTS_LAUNCHER_CHILD_H_

namespace firecrest::launcher {

// The exit codes of env(1).
inline constexpr int kOwnFailure = 125;
inline constexpr int kCannotRun = 126;
inline constexpr int kNotFound = 127;

// Runs `arguments`, which end in null, passes signals on, and returns the
// status that waitpid gave. The program is killed if this process is.
int RunChild(char** arguments);

// Ends this process as such a status says that the program ended.
[[noreturn]] void EndLike(int status);

}  // namespace firecrest::launcher

#endif  // FIRECREST_CLIENTS_LAUNCHER_CHILD_H_
