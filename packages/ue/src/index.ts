export * from './modem/index.ts';
