// Player plays ../cases.py. usage: player sql|gorm bare|firecrest FILE
package main

import (
	"bufio"
	"database/sql"
	"fmt"
	"log"
	"os"
	"strings"

	_ "firecrest"

	"gorm.io/driver/sqlite"
	"gorm.io/gorm"
	"gorm.io/gorm/logger"
)

// client is database/sql or GORM.
type client interface {
	query(text string, values ...any) (*sql.Rows, error)
	exec(text string, values ...any) (int64, error)
}

type plain struct{ db *sql.DB }

func (c plain) query(text string, values ...any) (*sql.Rows, error) {
	return c.db.Query(text, values...)
}

func (c plain) exec(text string, values ...any) (int64, error) {
	result, err := c.db.Exec(text, values...)
	if err != nil {
		return 0, err
	}
	return result.RowsAffected()
}

// orm prepares its queries, which is the driver's other way in.
type orm struct{ db *gorm.DB }

func (c orm) query(text string, values ...any) (*sql.Rows, error) {
	return c.db.Session(&gorm.Session{PrepareStmt: true}).Raw(text, values...).Rows()
}

func (c orm) exec(text string, values ...any) (int64, error) {
	result := c.db.Exec(text, values...)
	return result.RowsAffected, result.Error
}

// The steps run one after another, so the pool only ever has one connection.
func open(kind, driver, file string) (client, error) {
	if kind == "sql" {
		db, err := sql.Open(driver, file)
		return plain{db}, err
	}
	db, err := gorm.Open(sqlite.New(sqlite.Config{DriverName: driver, DSN: file}),
		&gorm.Config{Logger: logger.Discard})
	return orm{db}, err
}

func rowsOf(rows *sql.Rows, err error) (string, error) {
	if err != nil {
		return "", err
	}
	defer rows.Close()
	var all []string
	for rows.Next() {
		names, _ := rows.Columns()
		row, places := make([]string, len(names)), make([]any, len(names))
		for i := range row {
			places[i] = &row[i]
		}
		if err := rows.Scan(places...); err != nil {
			return "", err
		}
		all = append(all, strings.Join(row, "|"))
	}
	return strings.Join(all, ";"), rows.Err()
}

func play(c client, step []string) (any, error) {
	var values []any
	for _, value := range step[2:] {
		values = append(values, value)
	}
	switch step[0] {
	case "query":
		return rowsOf(c.query(step[1], values...))
	case "update":
		return c.exec(step[1], values...)
	case "script", "define":
		_, err := c.exec(step[1], values...)
		return "ok", err
	}
	_, err := c.exec(step[0])
	return "ok", err
}

func main() {
	c, err := open(os.Args[1], strings.Replace(os.Args[2], "bare", "sqlite3", 1), os.Args[3])
	if err != nil {
		log.Fatal(err)
	}
	for input := bufio.NewScanner(os.Stdin); input.Scan(); {
		line, err := play(c, strings.Split(input.Text(), "\t"))
		if err != nil {
			line = "error"
		}
		fmt.Println(line)
	}
}
