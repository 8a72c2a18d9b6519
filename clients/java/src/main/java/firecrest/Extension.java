package firecrest;

import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.sql.SQLException;

/** Finds firecrest.so: by $FIRECREST_EXTENSION, in this jar, or among the system's libraries. */
final class Extension {
  private static String path;

  private Extension() {}

  static synchronized String path() throws SQLException {
    if (path == null) {
      String given = System.getenv("FIRECREST_EXTENSION");
      path = given != null && !given.isEmpty() ? given : unpack();
    }
    return path;
  }

  private static String unpack() throws SQLException {
    String platform = System.getProperty("os.name") + "-" + System.getProperty("os.arch");
    try (InputStream packed = Extension.class.getResourceAsStream(platform + "/firecrest.so")) {
      if (packed == null) {
        return "firecrest";
      }
      // No other user can write to this folder, and so replace the library.
      Path folder = Files.createTempDirectory("firecrest");
      Path file = folder.resolve("firecrest.so");
      folder.toFile().deleteOnExit();
      file.toFile().deleteOnExit();
      Files.copy(packed, file);
      return file.toString();
    } catch (IOException error) {
      throw new SQLException("firecrest: cannot unpack firecrest.so", error);
    }
  }
}
