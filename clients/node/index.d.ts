/** What Firecrest needs of a better-sqlite3 `Database` or a node:sqlite `DatabaseSync`. */
export interface Database {
  loadExtension(path: string): unknown;
  prepare(source: string): unknown;
  exec(source: string): unknown;
}

/**
 * Loads the extension on `db`. From then on `db.prepare` goes through Firecrest's front door: a
 * statement reads a table's mirror where that is cheaper, and may have PLAN clauses. A second call
 * does nothing. Returns `db`. A `DatabaseSync` must be opened with `{ allowExtension: true }`.
 */
export function load<T extends Database>(db: T): T;

/** The path of firecrest.so, for loading the bare extension. */
export function getLoadablePath(): string;
