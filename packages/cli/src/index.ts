export * from './compose-file.ts';
