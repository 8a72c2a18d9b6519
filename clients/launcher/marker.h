// How the launcher learns that a database was opened, by any descendant. It
// makes an empty folder and names it in this variable; the preloaded library
// removes the folder. A pipe would not do: many programs close their children's
// descriptors.

#ifndef FIRECREST_CLIENTS_LAUNCHER_MARKER_H_
#define FIRECREST_CLIENTS_LAUNCHER_MARKER_H_

namespace firecrest::launcher {

inline constexpr char kMarkerVariable[] = "FIRECREST_UNUSED_MARKER";

}  // namespace firecrest::launcher

#endif  // FIRECREST_CLIENTS_LAUNCHER_MARKER_H_
