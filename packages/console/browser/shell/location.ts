import { withQuery } from './api.ts';
import { Store } from './store.ts';

function read() {
  const [view = '', search] = location.hash.replace(/^#\/?/, '').split(/\?(.*)/);
  return { view, query: new URLSearchParams(search) };
}

/** Where the user is: `#/VIEW?QUERY`, so that every state worth a link has one. */
export const place = new Store(read());
addEventListener('hashchange', () => place.set(read()));

export const linkTo = (view: string, query?: Parameters<typeof withQuery>[1]): string => withQuery(`#/${view}`, query);

/** Changes the address, and adds no step to the browser's history. */
export const replacePlace = (...to: Parameters<typeof linkTo>): void => location.replace(linkTo(...to));
