package firecrest;

import java.sql.ResultSet;
import java.sql.SQLException;
import org.sqlite.jdbc4.JDBC4PreparedStatement;

/** DDL that Firecrest carries out through a query, which the application must not see. */
final class PreparedDefinition extends JDBC4PreparedStatement {
  PreparedDefinition(FirecrestConnection connection, String query) throws SQLException {
    super(connection, query);
  }

  @Override
  public boolean execute() throws SQLException {
    super.execute();
    super.getResultSet().close();
    return false;
  }

  @Override
  public long executeLargeUpdate() throws SQLException {
    execute();
    return 0;
  }

  @Override
  public long getLargeUpdateCount() {
    return 0;
  }

  @Override
  public ResultSet getResultSet() {
    return null;
  }
}
