// Firecrest for better-sqlite3; index.d.ts describes it.
'use strict';

const path = require('node:path');
const { Statement } = require('./statement');

const loaded = new WeakSet();

// A script that may drop or alter a mirrored table, or put back a trigger.
const MAY_CONCERN_A_MIRROR = /\b(?:drop|alter|trigger)\b/i;
const IS_DDL = /^(?:drop|alter|create)\b/i;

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

/** @param {import('better-sqlite3').Database} db */
function load(db) {
  if (typeof db?.loadExtension !== 'function' || typeof db.prepare !== 'function') {
    throw new TypeError('firecrest: load() takes a better-sqlite3 Database');
  }
  if (loaded.has(db)) return db;
  db.loadExtension(getLoadablePath());
  const prepare = db.prepare.bind(db);
  const rewrite = prepare('SELECT firecrest_rewrite(?)').pluck();
  const split = prepare('SELECT statement FROM firecrest_statements(?)').pluck();
  /** @type {import('./statement').FrontDoor} */
  const door = {
    prepare,
    rewrite: (source) => String(rewrite.get(source) ?? source),
    safeIntegers: typeof prepare('SELECT 1').pluck().get() === 'bigint',
  };
  // better-sqlite3 says what is wrong with any source but a string.
  override(db, 'prepare', (original, [source]) => (
    typeof source === 'string' ? new Statement(door, source) : original(source)));
  override(db, 'defaultSafeIntegers', (original, toggle) => {
    original(...toggle);
    door.safeIntegers = toggle[0] !== false;
    return db;
  });
  override(db, 'exec', (original, [script]) => {
    if (typeof script !== 'string' || !MAY_CONCERN_A_MIRROR.test(script)) return original(script);
    for (const statement of split.all(script).map(String)) {
      original(IS_DDL.test(statement) ? door.rewrite(statement) : statement);
    }
    return db;
  });
  loaded.add(db);
  return db;
}

module.exports = { getLoadablePath, load };
