// A better-sqlite3 statement that runs what the front door gives for its text.
'use strict';

const { Buffer } = require('node:buffer');

/**
 * @typedef {import('better-sqlite3').Statement<unknown[]>} Native
 * @typedef {{prepare(sql: string): Native, rewrite(source: string): string,
 *   safeIntegers: boolean}} FrontDoor
 * @typedef {'bind' | 'expand' | 'pluck' | 'raw' | 'safeIntegers'} Setter
 */

// A rewriting stays right, but a new mirror or a grown table may allow a better one, and
// applications keep their statements for as long as they run.
const MILLISECONDS_KEPT = 1000;

/** @param {unknown} error */
function isOutdated(error) {
  return error instanceof Error && error.message.endsWith('prepare it again');
}

/**
 * What better-sqlite3 would bind now, kept from later changes to an object, an array or a buffer.
 * @param {unknown} value
 * @returns {unknown}
 */
function snapshot(value) {
  if (typeof value !== 'object' || value === null) return value;
  if (ArrayBuffer.isView(value)) {
    return Buffer.from(new Uint8Array(value.buffer, value.byteOffset, value.byteLength));
  }
  if (Array.isArray(value)) return value.map(snapshot);
  // Its other properties are not bound, and may be anything.
  return Object.fromEntries(Object.getOwnPropertyNames(value).map((name) => {
    const named = Reflect.get(value, name);
    return [name, ArrayBuffer.isView(named) ? snapshot(named) : named];
  }));
}

class Statement {
  #door;
  #native;
  #askedAt = performance.now();
  /** @type {Map<string, [Setter, unknown[]]>} The calls that set it up, the latest last. */
  #settings = new Map();

  /**
   * @param {FrontDoor} door
   * @param {string} source
   */
  constructor(door, source) {
    this.#door = door;
    this.#native = door.prepare(door.rewrite(source));
    // The database's default may have changed by the time that it is prepared again.
    this.#set('safeIntegers', [door.safeIntegers]);
    /** @readonly */
    this.source = source;
  }

  get busy() { return this.#native.busy; }
  get database() { return this.#native.database; }
  get reader() { return this.#native.reader; }
  get readonly() { return this.#native.readonly; }
  columns() { return this.#native.columns(); }

  /** @param {unknown[]} parameters */
  bind(...parameters) { return this.#set('bind', parameters); }
  /** @param {boolean[]} toggle */
  expand(...toggle) { return this.#set('expand', toggle); }
  /** @param {boolean[]} toggle */
  pluck(...toggle) { return this.#set('pluck', toggle); }
  /** @param {boolean[]} toggle */
  raw(...toggle) { return this.#set('raw', toggle); }
  /** @param {boolean[]} toggle */
  safeIntegers(...toggle) { return this.#set('safeIntegers', toggle); }

  /** @param {unknown[]} parameters */
  all(...parameters) { return this.#attempt((native) => native.all(...parameters)); }
  /** @param {unknown[]} parameters */
  get(...parameters) { return this.#attempt((native) => native.get(...parameters)); }
  /** @param {unknown[]} parameters */
  run(...parameters) { return this.#attempt((native) => native.run(...parameters)); }

  /**
   * @param {unknown[]} parameters
   * @returns {IterableIterator<unknown>}
   */
  iterate(...parameters) {
    let rows = this.#attempt((native) => native.iterate(...parameters));
    let started = false;
    const start = () => {
      started = true;
      try {
        return rows.next();
      } catch (error) {
        rows = this.#replaceAfter(error).iterate(...parameters);
        return rows.next();
      }
    };
    return {
      next: () => (started ? rows.next() : start()),
      return: () => rows.return?.() ?? { done: true, value: undefined },
      [Symbol.iterator]() { return this; },
    };
  }

  /**
   * @param {Setter} setter
   * @param {unknown[]} values
   */
  #set(setter, values) {
    Reflect.apply(this.#native[setter], this.#native, values);
    const key = `${setter} ${values[0] !== false}`;
    this.#settings.delete(key);
    this.#settings.set(key, [setter, values.map(snapshot)]);
    return this;
  }

  /**
   * @template T
   * @param {(native: Native) => T} use
   */
  #attempt(use) {
    if (performance.now() - this.#askedAt > MILLISECONDS_KEPT && !this.busy) this.#askAgain();
    try {
      return use(this.#native);
    } catch (error) {
      return use(this.#replaceAfter(error));
    }
  }

  /** @param {unknown} error Thrown again, unless a new rewriting will cure it. */
  #replaceAfter(error) {
    if (!isOutdated(error)) throw error;
    this.#askAgain();
    return this.#native;
  }

  #askAgain() {
    const sql = this.#door.rewrite(this.source);
    if (sql !== this.#native.source) {
      const native = this.#door.prepare(sql);
      for (const [setter, values] of this.#settings.values()) {
        Reflect.apply(native[setter], native, values);
      }
      this.#native = native;
    }
    this.#askedAt = performance.now();
  }
}

module.exports = { Statement };
