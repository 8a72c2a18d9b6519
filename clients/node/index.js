// Firecrest for better-sqlite3 and node:sqlite; index.d.ts describes it.
'use strict';

const path = require('node:path');

const loaded = new WeakSet();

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
 * `statement`, but for its text, which neither driver lets anyone change.
 * @param {object} statement
 * @param {string} source
 */
function withSource(statement, source) {
  /** @type {object} */
  const facade = new Proxy(Object.create(Object.getPrototypeOf(statement)), {
    get(_, name) {
      if (name === ('source' in statement ? 'source' : 'sourceSQL')) return source;
      const member = Reflect.get(statement, name);
      if (typeof member !== 'function' || name === 'constructor') return member;
      return (/** @type {unknown[]} */ ...values) => {
        const result = member.apply(statement, values);
        return result === statement ? facade : result;
      };
    },
  });
  return facade;
}

/** @param {import('./index').Database} db */
function loadExtension(db) {
  try {
    db.loadExtension(getLoadablePath());
  } catch (error) {
    if (!String(error).includes('not allowed')) throw error;
    throw new Error('firecrest: open the database with { allowExtension: true }', { cause: error });
  }
}

/** @param {import('./index').Database} db */
function load(db) {
  if (typeof db?.loadExtension !== 'function' || typeof db.prepare !== 'function') {
    throw new TypeError('firecrest: load() takes a better-sqlite3 Database or a node:sqlite DatabaseSync');
  }
  if (loaded.has(db)) return db;
  loadExtension(db);
  /** @param {string} query */
  const columnOf = (query) => {
    const statement = /** @type {{all(value: string): object[]}} */ (db.prepare(query));
    return (/** @type {string} */ value) => statement.all(value).map((row) => Object.values(row)[0]);
  };
  const rewriting = columnOf('SELECT firecrest_rewrite(?)');
  const partsOf = columnOf('SELECT part FROM firecrest_parts(?)');
  /** @param {string} source */
  const rewrite = (source) => rewriting(source)[0] ?? source;
  // The driver says what is wrong with any SQL but a string.
  override(db, 'prepare', (original, [source, ...options]) => {
    if (typeof source !== 'string') return original(source);
    const sql = rewrite(source);
    const statement = /** @type {object} */ (original(sql, ...options));
    return sql === source ? statement : withSource(statement, source);
  });
  override(db, 'exec', (original, [script]) => {
    if (typeof script !== 'string') return original(script);
    for (const part of partsOf(script)) original(rewrite(part));
    return original('');
  });
  loaded.add(db);
  return db;
}

module.exports = { getLoadablePath, load };
