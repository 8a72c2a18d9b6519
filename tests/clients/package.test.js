// The Node package, beside better-sqlite3 alone.
'use strict';

const assert = require('node:assert/strict');
const { Buffer } = require('node:buffer');
const fs = require('node:fs');
const path = require('node:path');
const { test } = require('node:test');
const Database = require('better-sqlite3');
const firecrest = require('firecrest');

const TOTALS = 'SELECT sum(cents) AS cents, shop FROM sale WHERE cents > ? GROUP BY shop';
const RETYPE = `ALTER TABLE sale RENAME cents TO old; ALTER TABLE sale ADD cents TEXT;
                UPDATE sale SET cents = old`;

function sales() {
  return new Database(':memory:').exec(fs.readFileSync(path.join(__dirname, 'sale.sql'), 'utf8'));
}

function mirrored() {
  return firecrest.load(sales()).exec("SELECT firecrest_mirror('sale')");
}

function reads(db) {
  return db.prepare('SELECT total(natural_reads) FROM firecrest_stats').pluck().get();
}

const uses = {
  all: (statement) => statement.all(89),
  get: (statement) => statement.get([89]),
  iterate: (statement) => [...statement.iterate(89)],
  bound: (statement) => statement.bind(89).all(),
  raw: (statement) => statement.pluck().raw().pluck(false).safeIntegers().all(89),
  expand: (statement) => statement.expand().all(89),
};

for (const [name, use] of Object.entries(uses)) {
  test(`a query reads the mirror: ${name}`, () => {
    const db = mirrored();
    assert.deepEqual(use(db.prepare(TOTALS)), use(sales().prepare(TOTALS)));
    assert.equal(reads(db), 20000);
  });
}

test('a statement describes itself as it was written', () => {
  const describe = (db) => {
    const statement = db.prepare(TOTALS);
    const { source, reader, readonly, busy } = statement;
    return [source, reader, readonly, busy, statement.database === db, statement.columns()];
  };
  assert.deepEqual(describe(mirrored()), describe(sales()));
});

test('a statement and its settings survive a migration', () => {
  const results = (db) => {
    const statements = [1, 2, 3].map(() => db.prepare(TOTALS).raw().safeIntegers().bind(89));
    db.exec(RETYPE);
    return [statements[0].all(), statements[1].get(), [...statements[2].iterate()]];
  };
  assert.deepEqual(results(mirrored()), results(sales()));
});

test('a statement that is prepared again keeps the values that were bound', () => {
  const results = (db) => {
    const named = { least: 89, tag: Buffer.from('a') };
    const listed = [89];
    const statements = [
      db.prepare('SELECT count(*), hex(:tag) FROM sale WHERE cents > :least').raw().bind(named),
      db.prepare(TOTALS).bind(listed)];
    named.least = listed[0] = 0;
    named.tag.fill('b');
    db.exec(RETYPE);
    return statements.map((statement) => statement.all());
  };
  assert.deepEqual(results(mirrored()), results(sales()));
});

test('a statement that is prepared again keeps its kind of integers', () => {
  const results = (db) => {
    const before = db.prepare(TOTALS);
    const during = db.defaultSafeIntegers().prepare(TOTALS);
    db.exec(RETYPE);
    const rows = before.all(89);
    db.defaultSafeIntegers(false);
    return [rows, during.all(89)];
  };
  assert.deepEqual(results(mirrored()), results(sales()));
});

test('a script that drops a table drops its mirror', () => {
  const db = mirrored().exec(`BEGIN; CREATE TABLE kept(x); INSERT INTO kept VALUES ('a; b');
    CREATE TRIGGER own AFTER DELETE ON kept BEGIN SELECT 1; END; DROP TABLE sale; COMMIT; -- Done`);
  assert.deepEqual(db.prepare('SELECT name FROM sqlite_master').pluck().all(), ['kept', 'own']);
  assert.throws(() => db.exec('DROP TABLE sale'), { message: 'no such table: sale' });
});

test('a statement reads a mirror that is made again', () => {
  const db = mirrored();
  const totals = db.prepare(TOTALS).pluck();
  db.exec("SELECT firecrest_unmirror('sale')");
  const unmirrored = totals.all(89);
  db.exec("SELECT firecrest_mirror('sale')");
  assert.deepEqual(totals.all(89), unmirrored);
  assert.equal(reads(db), 20000);
});

test('an iterator that is left early frees its statement', () => {
  const totals = mirrored().prepare(TOTALS);
  const [first] = totals.iterate(89);
  assert.equal(totals.busy, false);
  assert.deepEqual(totals.get(89), first);
});

test('a Firecrest table takes DDL, plans and RETURNING', () => {
  const db = firecrest.load(firecrest.load(new Database(':memory:')));
  db.exec('CREATE VIRTUAL TABLE t USING firecrest(id INTEGER PRIMARY KEY, a, b)');
  db.prepare('CREATE INDEX ix_a ON t(a)').run();
  const insert = db.prepare('INSERT INTO t(a, b) VALUES (?, ?) RETURNING id');
  assert.deepEqual(db.transaction(() => [insert.get(1, 'x'), insert.run(1, 'y')])(),
    [{ id: 1 }, { changes: 1, lastInsertRowid: 2 }]);
  assert.equal(db.prepare('UPDATE t SET b = ? WHERE a = ? PLAN (t INDEX (ix_a))').run('z', 1).changes, 2);
  assert.deepEqual(db.prepare('UPDATE t SET b = ? WHERE id = ? RETURNING b, ?').raw().all('w', 2, 'v'),
    [['w', 'v']]);
  assert.deepEqual(db.prepare('SELECT b FROM t WHERE a = ? PLAN (t INDEX (ix_a))').pluck().all(1),
    ['z', 'w']);
  assert.throws(() => db.prepare('SELECT * FROM t PLAN (t INDEX (nope))'), /has no index NOPE/);
});

test('bad input gets the errors of better-sqlite3', () => {
  const [db, plain] = [mirrored(), sales()];
  for (const source of ['SELECT nope FROM sale', 'SELECT 1; SELECT 2', '', 7]) {
    assert.throws(() => plain.prepare(source), (error) => {
      assert.throws(() => db.prepare(source), error);
      return true;
    });
  }
  assert.throws(() => db.prepare(TOTALS).all(), /Too few parameter values/);
  assert.throws(() => firecrest.load({}), /takes a better-sqlite3 Database/);
});

test('the bare extension loads from its path', () => {
  const db = sales().loadExtension(firecrest.getLoadablePath());
  assert.equal(db.prepare('SELECT firecrest_version()').pluck().get(),
    require('firecrest/package.json').version);
});
