// Package firecrest is the database/sql driver "firecrest": mattn/go-sqlite3
// with the Firecrest extension loaded. Its statements read a table's mirror
// where that is cheaper, and may have PLAN clauses.
//
//	db, err := sql.Open("firecrest", "shop.db")
//
// It takes the same data source names as go-sqlite3.
package firecrest

import (
	"database/sql"
	"database/sql/driver"
	"fmt"
	"os"

	"github.com/mattn/go-sqlite3"
)

func init() {
	sql.Register("firecrest", &Driver{})
}

// Driver can be registered under another name, to set its fields.
type Driver struct {
	sqlite3.SQLiteDriver

	// Path is that of firecrest.so. If it is empty, $FIRECREST_EXTENSION is
	// used, and otherwise the system's library of that name.
	Path string
}

// Open opens a connection, and loads the extension on it.
func (d *Driver) Open(name string) (driver.Conn, error) {
	opened, err := d.SQLiteDriver.Open(name)
	if err != nil {
		return nil, err
	}
	conn := &Conn{SQLiteConn: opened.(*sqlite3.SQLiteConn)}
	if err := conn.load(d.path()); err != nil {
		conn.Close()
		return nil, fmt.Errorf("firecrest: cannot load %s; install it, or set FIRECREST_EXTENSION: %w",
			d.path(), err)
	}
	return conn, nil
}

func (d *Driver) path() string {
	for _, path := range []string{d.Path, os.Getenv("FIRECREST_EXTENSION")} {
		if path != "" {
			return path
		}
	}
	return "firecrest"
}
