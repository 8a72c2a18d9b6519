// Firecrest for better-sqlite3; index.d.ts describes it.
'use strict';

const path = require('node:path');

const loaded = new WeakSet();

// A script that may drop or alter a mirrored table, or put back a trigger.
const MAY_CONCERN_A_MIRROR = /\b(?:drop|alter|trigger)\b/i;
const IS_DDL = /^(?:drop|alter|create)\b/i;

const METHODS = ['all', 'bind', 'columns', 'expand', 'get', 'iterate', 'pluck', 'raw', 'run', 'safeIntegers'];

function getLoadablePath() {
  return path.join(__dirname, 'firecrest.so');
}

/**
 * @param {object} db
 * @param {string} name
 * @param {(original: (...values: unknown[]) => unknown, values: unknown[]) => unknown} method
 */
function override(db, name, method) {
  const original = Reflect.get(db, name).bind(db);
  Object.defineProperty(db, name, {
    /** @param {unknown[]} values */
    value: (...values) => method(original, values),
    configurable: true,
    writable: true,
  });
}

/**
 * `statement`, but for its `source`, which better-sqlite3 does not let anyone change.
 * @param {object} statement
 * @param {string} source
 */
function withSource(statement, source) {
  const facade = Object.create(Object.getPrototypeOf(statement), {
    source: { value: source, enumerable: true },
  });
  for (const name of ['busy', 'database', 'reader', 'readonly']) {
    Object.defineProperty(facade, name, { get: () => Reflect.get(statement, name), enumerable: true });
  }
  for (const name of METHODS) {
    override(facade, name, (_, values) => {
      const result = Reflect.get(statement, name).apply(statement, values);
      return result === statement ? facade : result;
    });
  }
  return facade;
}

/** @param {import('better-sqlite3').Database} db */
function load(db) {
  if (typeof db?.loadExtension !== 'function' || typeof db.prepare !== 'function') {
    throw new TypeError('firecrest: load() takes a better-sqlite3 Database');
  }
  if (loaded.has(db)) return db;
  db.loadExtension(getLoadablePath());
  const prepare = db.prepare.bind(db);
  const rewriting = prepare('SELECT firecrest_rewrite(?)').pluck();
  const split = prepare('SELECT statement FROM firecrest_statements(?)').pluck();
  /** @param {string} source */
  const rewrite = (source) => String(rewriting.get(source) ?? source);
  override(db, 'prepare', (original, [source]) => {
    // better-sqlite3 says what is wrong with any source but a string.
    if (typeof source !== 'string') return original(source);
    const sql = rewrite(source);
    return sql === source ? prepare(sql) : withSource(prepare(sql), source);
  });
  override(db, 'exec', (original, [script]) => {
    if (typeof script !== 'string' || !MAY_CONCERN_A_MIRROR.test(script)) return original(script);
    for (const statement of split.all(script).map(String)) {
      original(IS_DDL.test(statement) ? rewrite(statement) : statement);
    }
    return db;
  });
  loaded.add(db);
  return db;
}

module.exports = { getLoadablePath, load };
