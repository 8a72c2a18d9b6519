// Runs each line of standard input on an in-memory DuckDB with one thread, and
// prints a line of JSON for it: the seconds it took and its rows.
const { readFileSync } = require('node:fs');
const { DuckDBInstance } = require('@duckdb/node-api');

/** @returns {Promise<void>} */
async function main() {
  const instance = await DuckDBInstance.create(':memory:', { threads: '1' });
  const connection = await instance.connect();
  for (const sql of readFileSync(0, 'utf8').trim().split('\n')) {
    const start = performance.now();
    const result = await connection.runAndReadAll(sql);
    const seconds = (performance.now() - start) / 1000;
    console.log(JSON.stringify({ seconds, rows: result.getRowsJson() }));
  }
}

main();
