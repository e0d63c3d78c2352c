#!/usr/bin/env node
import { existsSync } from 'node:fs';

const program = new URL('../dist/reims.js', import.meta.url);
if (existsSync(program)) {
  await import(program.href);
} else {
  console.error('reims: this checkout is not built yet: run "npm install"');
  process.exitCode = 2;
}
