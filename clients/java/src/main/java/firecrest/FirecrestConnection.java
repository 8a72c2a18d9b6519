package firecrest;

import java.sql.PreparedStatement;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.Statement;
import java.util.ArrayList;
import java.util.List;
import java.util.Properties;
import org.sqlite.JDBC;
import org.sqlite.jdbc4.JDBC4Connection;
import org.sqlite.jdbc4.JDBC4PreparedStatement;

/** A connection whose statements go through Firecrest's front door. */
final class FirecrestConnection extends JDBC4Connection {
  private static final String REWRITE = "SELECT firecrest_rewrite(?)";

  // Null while sqlite-jdbc sets the connection up, with statements of its own.
  private PreparedStatement rewriting;

  // Frameworks tell by the URL which SQL to write, so it stays that of SQLite.
  FirecrestConnection(String file, Properties properties) throws SQLException {
    super(JDBC.PREFIX + file, file, properties);
    try {
      load();
    } catch (SQLException error) {
      close();
      throw error;
    }
  }

  private void load() throws SQLException {
    getDatabase().enable_load_extension(true);
    try {
      texts("SELECT load_extension(?, 'sqlite3_firecrest_init')", Extension.path());
    } finally {
      getDatabase().enable_load_extension(getDatabase().getConfig().isEnabledLoadExtension());
    }
    rewriting = new JDBC4PreparedStatement(this, REWRITE);
  }

  @Override
  public Statement createStatement(int type, int concurrency, int holdability) throws SQLException {
    checkOpen();
    checkCursor(type, concurrency, holdability);
    return rewriting == null
        ? super.createStatement(type, concurrency, holdability)
        : new FirecrestStatement(this);
  }

  @Override
  public PreparedStatement prepareStatement(String sql, int type, int concurrency, int holdability)
      throws SQLException {
    checkOpen();
    checkCursor(type, concurrency, holdability);
    String rewritten = rewriting == null ? sql : rewrite(sql);
    return isDefinition(rewritten)
        ? new PreparedDefinition(this, rewritten)
        : super.prepareStatement(rewritten, type, concurrency, holdability);
  }

  /** Gives the SQL to run in place of a statement. */
  String rewrite(String sql) throws SQLException {
    checkOpen();
    try {
      String rewritten = askFor(sql);
      return rewritten != null ? rewritten : sql;
    } catch (SQLException error) {
      // A limit that stops our query may allow the statement.
      if (isRefused(sql)) {
        throw error;
      }
      return sql;
    }
  }

  // Threads may share a connection. This is the lock that sqlite-jdbc takes for each call.
  private String askFor(String sql) throws SQLException {
    synchronized (getDatabase()) {
      // sqlite-jdbc discards a statement that has failed.
      if (rewriting.isClosed()) {
        rewriting = new JDBC4PreparedStatement(this, REWRITE);
      }
      return texts(rewriting, sql).get(0);
    }
  }

  private boolean isRefused(String sql) {
    try {
      return "1".equals(texts("SELECT firecrest_refused(?)", sql).get(0));
    } catch (SQLException error) {
      return false;
    }
  }

  /** Whether it is the query without rows by which Firecrest carries out DDL. */
  static boolean isDefinition(String rewritten) {
    return rewritten != null && rewritten.startsWith("SELECT 0 AS changes WHERE firecrest_");
  }

  /** Runs a query of our own, and gives its first column. */
  List<String> texts(String query, String... values) throws SQLException {
    try (PreparedStatement statement = new JDBC4PreparedStatement(this, query)) {
      return texts(statement, values);
    }
  }

  private static List<String> texts(PreparedStatement statement, String... values)
      throws SQLException {
    for (int i = 0; i < values.length; i++) {
      statement.setString(i + 1, values[i]);
    }
    List<String> texts = new ArrayList<>();
    try (ResultSet rows = statement.executeQuery()) {
      while (rows.next()) {
        texts.add(rows.getString(1));
      }
    }
    return texts;
  }
}
