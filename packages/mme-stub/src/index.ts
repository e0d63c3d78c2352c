export { mmeStub } from './main.ts';
