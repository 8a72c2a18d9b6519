// The terminal behind standard error. On Windows there is never one.

#ifndef FIRECREST_EXT_HOST_TERMINAL_H_
#define FIRECREST_EXT_HOST_TERMINAL_H_

#include <cstddef>

namespace firecrest::ext {

// Whether there is one, and the process has it in the foreground.
bool HasTerminal();
size_t TerminalWidth();

// Between these two, Ctrl-C is noted. It still reaches the program's handler.
// Without one, it ends the process at the release, or when it is pressed again.
void CatchCtrlC();
void ReleaseCtrlC();
bool WasCtrlCPressed();

}  // namespace firecrest::ext

#endif  // FIRECREST_EXT_HOST_TERMINAL_H_
