// Firecrest for better-sqlite3; index.d.ts describes it.
'use strict';

const path = require('node:path');
const { Statement } = require('./statement');

const loaded = new WeakSet();

function getLoadablePath() {
  return path.join(__dirname, 'firecrest.so');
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
  /** @type {import('./statement').FrontDoor} */
  const door = { prepare, rewrite: (source) => String(rewrite.get(source) ?? source) };
  Object.defineProperty(db, 'prepare', {
    /** @param {unknown} source better-sqlite3 says what is wrong with any but a string. */
    value: (source) => (typeof source === 'string'
      ? new Statement(door, source) : Reflect.apply(prepare, db, [source])),
    configurable: true,
    writable: true,
  });
  loaded.add(db);
  return db;
}

module.exports = { getLoadablePath, load };
