import { Store } from './store.ts';

type Theme = 'light' | 'dark';

const system = matchMedia('(prefers-color-scheme: dark)');
const current = (): Theme => (localStorage.getItem('theme') as Theme | null) ?? (system.matches ? 'dark' : 'light');

/** The system's, until the user chooses the other. */
export const theme = new Store(current());

function apply(): void {
  document.documentElement.dataset.theme = current();
  theme.set(current());
}

export function toggleTheme(): void {
  const wanted = theme.value === 'dark' ? 'light' : 'dark';
  if ((wanted === 'dark') === system.matches) localStorage.removeItem('theme');
  else localStorage.setItem('theme', wanted);
  apply();
}

system.addEventListener('change', apply);
apply();
