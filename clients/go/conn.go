package firecrest

import (
	"context"
	"database/sql/driver"
	"io"
	"strings"

	"github.com/mattn/go-sqlite3"
)

// Conn is what sql.Conn.Raw gives. Its methods that take a context go through
// Firecrest's front door; database/sql calls no others with SQL.
type Conn struct {
	*sqlite3.SQLiteConn
	rewriting driver.Stmt
}

func (c *Conn) load(path string) (err error) {
	if err = c.LoadExtension(path, "sqlite3_firecrest_init"); err == nil {
		c.rewriting, err = c.SQLiteConn.Prepare("SELECT firecrest_rewrite(?)")
	}
	return err
}

// Close closes the connection.
func (c *Conn) Close() error {
	if c.rewriting != nil {
		c.rewriting.Close()
	}
	return c.SQLiteConn.Close()
}

// PrepareContext implements driver.ConnPrepareContext.
func (c *Conn) PrepareContext(ctx context.Context, query string) (driver.Stmt, error) {
	query, err := c.rewrite(query)
	if err != nil {
		return nil, err
	}
	return c.SQLiteConn.PrepareContext(ctx, query)
}

// QueryContext implements driver.QueryerContext.
func (c *Conn) QueryContext(ctx context.Context, query string, args []driver.NamedValue) (driver.Rows, error) {
	query, err := c.rewrite(query)
	if err != nil {
		return nil, err
	}
	return c.SQLiteConn.QueryContext(ctx, query, args)
}

// ExecContext implements driver.ExecerContext. A script is rewritten a part at
// a time, since each may depend on those before it. One with arguments runs as
// it is, for go-sqlite3 to share them out.
func (c *Conn) ExecContext(ctx context.Context, query string, args []driver.NamedValue) (result driver.Result, err error) {
	parts := []string{query}
	if len(args) == 0 && strings.Contains(query, ";") {
		split, err := texts(c.SQLiteConn.Query("SELECT part FROM firecrest_parts(?)", []driver.Value{query}))
		if err == nil && len(split) > 1 {
			parts = split
		}
	}
	for _, part := range parts {
		if part, err = c.rewrite(part); err != nil {
			return nil, err
		}
		if result, err = c.SQLiteConn.ExecContext(ctx, part, args); err != nil {
			return nil, err
		}
	}
	return result, nil
}

// rewrite gives the SQL to run in place of query.
func (c *Conn) rewrite(query string) (string, error) {
	answer, err := texts(c.rewriting.(*sqlite3.SQLiteStmt).Query([]driver.Value{query}))
	if err == nil && answer[0] != "" {
		return answer[0], nil
	}
	// An authorizer or a limit that stops our query may allow the statement.
	if err != nil {
		refused, _ := texts(c.SQLiteConn.Query("SELECT '' WHERE firecrest_refused(?)", []driver.Value{query}))
		if len(refused) > 0 {
			return "", err
		}
	}
	return query, nil
}

// texts reads a result that has one column of text. NULL is empty.
func texts(rows driver.Rows, err error) ([]string, error) {
	if err != nil {
		return nil, err
	}
	defer rows.Close()
	var all []string
	for row := []driver.Value{nil}; ; {
		if err := rows.Next(row); err == io.EOF {
			return all, nil
		} else if err != nil {
			return nil, err
		}
		text, _ := row[0].(string)
		all = append(all, text)
	}
}
