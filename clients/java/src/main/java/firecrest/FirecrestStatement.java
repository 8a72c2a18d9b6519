package firecrest;

import java.sql.ResultSet;
import java.sql.SQLException;
import java.util.List;
import org.sqlite.jdbc4.JDBC4Statement;

/** A statement that rewrites its SQL. The other overloads of sqlite-jdbc call these. */
final class FirecrestStatement extends JDBC4Statement {
  private final FirecrestConnection connection;

  FirecrestStatement(FirecrestConnection connection) {
    super(connection);
    this.connection = connection;
  }

  @Override
  public ResultSet executeQuery(String sql) throws SQLException {
    return super.executeQuery(connection.rewrite(sql));
  }

  @Override
  public boolean execute(String sql) throws SQLException {
    String rewritten = connection.rewrite(sql);
    boolean hasRows = super.execute(rewritten);
    if (!FirecrestConnection.isDefinition(rewritten)) {
      return hasRows;
    }
    // SQLite passes over an unknown PRAGMA, which leaves this with a count and no result.
    return super.execute("PRAGMA firecrest_done");
  }

  // sqlite-jdbc would count the rows that were written for mirrors too.
  @Override
  public long executeLargeUpdate(String script) throws SQLException {
    List<String> parts = connection.texts("SELECT part FROM firecrest_parts(?)", script);
    long before = totalChanges();
    for (String part : parts.size() > 1 ? parts : List.of(script)) {
      super.executeLargeUpdate(connection.rewrite(part));
    }
    updateCount = totalChanges() - before;
    return updateCount;
  }

  @Override
  public void addBatch(String sql) throws SQLException {
    super.addBatch(connection.rewrite(sql));
  }

  private long totalChanges() throws SQLException {
    return Long.parseLong(connection.texts("SELECT total_changes()").get(0));
  }
}
