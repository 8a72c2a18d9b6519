package firecrest;

import java.sql.Connection;
import java.sql.DriverManager;
import java.sql.SQLException;
import java.util.Properties;
import org.sqlite.JDBC;

/**
 * The driver for {@code jdbc:firecrest:FILE}: sqlite-jdbc with the Firecrest extension loaded. Its
 * statements read a table's mirror where that is cheaper, and may have PLAN clauses. It takes the
 * same options and properties as {@code jdbc:sqlite:FILE}.
 */
public final class Driver extends JDBC {
  private static final String SCHEME = "jdbc:firecrest:";

  static {
    try {
      DriverManager.registerDriver(new Driver());
    } catch (SQLException error) {
      throw new ExceptionInInitializerError(error);
    }
  }

  @Override
  public boolean acceptsURL(String url) {
    return url != null && url.regionMatches(true, 0, SCHEME, 0, SCHEME.length());
  }

  @Override
  public Connection connect(String url, Properties properties) throws SQLException {
    if (!acceptsURL(url)) {
      return null;
    }
    String file = url.trim().substring(SCHEME.length());
    return new FirecrestConnection(file, properties != null ? properties : new Properties());
  }
}
