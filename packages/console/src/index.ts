export * from './console.ts';
export { openApiDocument } from './http/openapi.ts';
export * from './lab/access.ts';
export { ROUTES } from './routes.ts';
