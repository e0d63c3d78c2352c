export * from './admin-client.ts';
export * from './driver.ts';
export * from './lab.ts';
export * from './programs.ts';
export * from './state-dir.ts';
export * from './subnet.ts';
export * from './trace-collector.ts';
