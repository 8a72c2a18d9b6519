// Runs each line of standard input on DuckDB with one thread, and answers it
// with a line: the seconds it took and its rows, with tabs between them and
// bars between a row's cells.
const { createInterface } = require('node:readline');
const { DuckDBInstance, DuckDBTypeId } = require('@duckdb/node-api');

/**
 * A real always has a point, as in SQLite.
 * @param {import('@duckdb/node-api').DuckDBValue} value
 * @param {import('@duckdb/node-api').DuckDBTypeId} type
 * @returns {string}
 */
function format(value, type) {
  if (value === null) return 'NULL';
  return type === DuckDBTypeId.DOUBLE ? Number(value).toExponential(16) : String(value);
}

/** @returns {Promise<void>} */
async function main() {
  const instance = await DuckDBInstance.create(':memory:', { threads: '1' });
  const connection = await instance.connect();
  for await (const sql of createInterface({ input: process.stdin })) {
    const start = performance.now();
    const result = await connection.runAndReadAll(sql);
    const seconds = (performance.now() - start) / 1000;
    const rows = result.getRows().map(
      (row) => row.map((value, i) => format(value, result.columnTypeId(i))).join('|'));
    console.log([seconds, ...rows].join('\t'));
  }
}

main();
