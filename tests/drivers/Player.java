import com.zaxxer.hikari.HikariDataSource;
import java.io.BufferedReader;
import java.io.IOException;
import java.io.InputStreamReader;
import java.sql.Connection;
import java.sql.DriverManager;
import java.sql.PreparedStatement;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.Statement;
import java.util.StringJoiner;

/** Plays cases.py. Its arguments are manager or pool, bare or firecrest, and a file. */
final class Player {
  private Player() {}

  public static void main(String[] arguments) throws IOException, SQLException {
    String url = "jdbc:" + (arguments[1].equals("bare") ? "sqlite:" : "firecrest:") + arguments[2];
    boolean pools = arguments[0].equals("pool");
    try (HikariDataSource pool = new HikariDataSource();
        BufferedReader input = new BufferedReader(new InputStreamReader(System.in))) {
      pool.setJdbcUrl(url);
      pool.setMaximumPoolSize(1);
      Connection db = pools ? pool.getConnection() : DriverManager.getConnection(url);
      for (String line = input.readLine(); line != null; line = input.readLine()) {
        try {
          System.out.println(play(db, line.split("\t", -1), pools));
        } catch (SQLException error) {
          System.out.println("error");
        }
        if (pools && db.getAutoCommit()) {
          db.close();
          db = pool.getConnection();
        }
      }
      db.close();
    }
  }

  // With a pool it takes the other way that JDBC has for each step.
  private static String play(Connection db, String[] step, boolean otherWay) throws SQLException {
    switch (step[0]) {
      case "begin":
        db.setAutoCommit(false);
        return "ok";
      case "rollback":
        db.rollback();
        db.setAutoCommit(true);
        return "ok";
      case "commit":
        db.setAutoCommit(true);
        return "ok";
      default:
        boolean isPlain = step[0].equals("script") || (otherWay && step.length == 2);
        return isPlain ? runPlain(db, step[0], step[1]) : runPrepared(db, step);
    }
  }

  private static String runPlain(Connection db, String action, String sql) throws SQLException {
    try (Statement statement = db.createStatement()) {
      if (action.equals("query")) {
        return rowsOf(statement.executeQuery(sql));
      }
      if (action.equals("define")) {
        return statement.execute(sql) || statement.getUpdateCount() < 0 ? "rows" : "ok";
      }
      int changes = statement.executeUpdate(sql);
      return action.equals("update") ? String.valueOf(changes) : "ok";
    }
  }

  private static String runPrepared(Connection db, String[] step) throws SQLException {
    try (PreparedStatement statement = db.prepareStatement(step[1])) {
      for (int i = 2; i < step.length; i++) {
        statement.setString(i - 1, step[i]);
      }
      if (step[0].equals("query")) {
        return rowsOf(statement.executeQuery());
      }
      int changes = statement.executeUpdate();
      return step[0].equals("update") ? String.valueOf(changes) : "ok";
    }
  }

  private static String rowsOf(ResultSet rows) throws SQLException {
    StringJoiner all = new StringJoiner(";");
    while (rows.next()) {
      StringJoiner row = new StringJoiner("|");
      for (int i = 1; i <= rows.getMetaData().getColumnCount(); i++) {
        row.add(rows.getString(i));
      }
      all.add(row.toString());
    }
    return all.toString();
  }
}
