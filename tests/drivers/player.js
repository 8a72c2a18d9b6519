// Plays cases.py. usage: player.js better-sqlite3|node:sqlite bare|firecrest FILE
'use strict';

const assert = require('node:assert');
const fs = require('node:fs');
const firecrest = require('firecrest');

const [client, mode, file] = process.argv.slice(2);
const driver = require(client);
const db = driver.DatabaseSync ? new driver.DatabaseSync(file, { allowExtension: true }) : new driver(file);
if (mode === 'firecrest') firecrest.load(db);

function play(action, sql, ...values) {
  if (!['query', 'update', 'define'].includes(action)) {
    db.exec(sql || action);
    return 'ok';
  }
  const statement = db.prepare(sql);
  assert.equal(statement.source ?? statement.sourceSQL, sql);
  if (action === 'query') return statement.all(...values).map((row) => Object.values(row).join('|')).join(';');
  const { changes } = statement.run(...values);
  return action === 'update' ? changes : 'ok';
}

for (const line of fs.readFileSync(0, 'utf8').split('\n').slice(0, -1)) {
  try {
    console.log(String(play(...line.split('\t'))));
  } catch (error) {
    if (!/SQLITE/.test(error.code)) throw error;
    console.log('error');
  }
}
