import { readFile } from 'node:fs/promises';

const HTML = `<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta name="color-scheme" content="light dark">
<title>reims</title>
<link rel="icon" href="/icon.svg">
<link rel="stylesheet" href="/page.css">
<script type="module" src="/page.js"></script>
</head>
<body><noscript>The console needs JavaScript.</noscript></body>
</html>
`;

const ICON = `<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 32 32"><rect width="32" height="32" rx="8" fill="#4f46e5"/>
<path d="M5 17h5l3-8 5 15 3-7h6" fill="none" stroke="#fff" stroke-width="2.6" stroke-linecap="round" stroke-linejoin="round"/></svg>
`;

/** The build puts these beside the bundle that holds this file. */
const built = (name: string) => () => readFile(new URL(name, import.meta.url));

export const PAGE_FILES: ReadonlyMap<string, { media: string; read(): string | Promise<Buffer> }> = new Map([
  ['/', { media: 'text/html; charset=utf-8', read: (): string | Promise<Buffer> => HTML }],
  ['/icon.svg', { media: 'image/svg+xml', read: () => ICON }],
  ['/page.js', { media: 'text/javascript; charset=utf-8', read: built('page.js') }],
  ['/page.css', { media: 'text/css; charset=utf-8', read: built('page.css') }],
]);
