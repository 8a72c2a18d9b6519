package firecrest

import (
	"context"
	"database/sql/driver"
	"io"
	"slices"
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
// a time, since each may depend on those before it.
func (c *Conn) ExecContext(ctx context.Context, query string, args []driver.NamedValue) (result driver.Result, err error) {
	used := 0
	for _, part := range c.partsOf(query) {
		if query, err = c.rewrite(part.text); err != nil {
			return nil, err
		}
		if result, err = c.SQLiteConn.ExecContext(ctx, query, argsAfter(args, used)); err != nil {
			return nil, err
		}
		used += part.parameters
	}
	return result, nil
}

type part struct {
	text       string
	parameters int
}

func (c *Conn) partsOf(script string) (parts []part) {
	if strings.Contains(strings.TrimRight(script, "; \t\r\n"), ";") {
		// If an authorizer or a limit stops our query, the script runs whole.
		rows, _ := all(c.SQLiteConn.Query("SELECT part, parameters FROM firecrest_parts(?)", []driver.Value{script}))
		for _, row := range rows {
			text, _ := row[0].(string)
			parameters, _ := row[1].(int64)
			parts = append(parts, part{text, int(parameters)})
		}
	}
	if len(parts) < 2 {
		return []part{{text: script}}
	}
	return parts
}

// argsAfter gives the arguments that go-sqlite3 would have left after taking
// some for earlier statements. A named one serves every statement.
func argsAfter(args []driver.NamedValue, used int) []driver.NamedValue {
	if used == 0 {
		return args
	}
	used = min(used, len(args))
	left := slices.Clone(args[used:])
	for _, arg := range args[:used] {
		if arg.Name != "" {
			left = append(left, arg)
		}
	}
	for i := range left {
		left[i].Ordinal = i + 1
	}
	return left
}

// rewrite gives the SQL to run in place of query.
func (c *Conn) rewrite(query string) (string, error) {
	answer, err := all(c.rewriting.(*sqlite3.SQLiteStmt).Query([]driver.Value{query}))
	if err == nil {
		if rewritten, ok := answer[0][0].(string); ok {
			return rewritten, nil
		}
		return query, nil
	}
	// An authorizer or a limit that stops our query may allow the statement.
	refused, _ := all(c.SQLiteConn.Query("SELECT 1 WHERE firecrest_refused(?)", []driver.Value{query}))
	if len(refused) > 0 {
		return "", err
	}
	return query, nil
}

// all reads a result to its end.
func all(rows driver.Rows, err error) (table [][]driver.Value, _ error) {
	if err != nil {
		return nil, err
	}
	defer rows.Close()
	for {
		row := make([]driver.Value, len(rows.Columns()))
		if err := rows.Next(row); err == io.EOF {
			return table, nil
		} else if err != nil {
			return nil, err
		}
		table = append(table, row)
	}
}
