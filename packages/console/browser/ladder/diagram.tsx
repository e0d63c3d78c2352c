import { LADDER_STYLE, Ladder, type Markup } from '@reims/scenarios/drawing';
import { render } from 'preact';
import { useLayoutEffect, useMemo, useRef } from 'preact/hooks';
import type { DecodedView, LadderView } from '../../src/ladder/views.ts';

interface DiagramProps {
  readonly view: LadderView;
  /** The messages that are open, by id. */
  readonly opened: ReadonlyMap<number, DecodedView>;
  readonly onToggle: (id: number) => void;
}

/** The drawing escapes all that comes from the wire. */
const inner = ({ source }: Markup) => ({ dangerouslySetInnerHTML: { __html: source } });

/** The drawing of the reports, in a shadow root so that its class names and the page's don't meet. */
export function Diagram({ view, opened, onToggle }: DiagramProps) {
  const host = useRef<HTMLDivElement>(null);
  const sheet = useMemo(() => new CSSStyleSheet(), []);
  const places = new Ladder(view.lanes).places().source;
  useLayoutEffect(() => sheet.replaceSync(`${LADDER_STYLE.source}${places}.heads{display:contents}`), [places]);

  useLayoutEffect(() => {
    const root = host.current?.shadowRoot ?? host.current?.attachShadow({ mode: 'open' });
    if (!root) return;
    if (root.adoptedStyleSheets.length === 0) root.adoptedStyleSheets = [sheet];
    const onClick = (event: MouseEvent) => {
      const row = (event.target as Element).closest('summary')?.closest<HTMLElement>('[data-id]');
      if (!row) return;
      event.preventDefault();
      onToggle(Number(row.dataset.id));
    };
    const focused = root.activeElement?.closest<HTMLElement>('[data-id]');
    const ladder = new Ladder(view.lanes);
    render(
      // biome-ignore lint/a11y: a summary turns its keys into clicks
      <section class="ladder clock" onClick={onClick}>
        <div class="heads" {...inner(ladder.heads())} />
        {view.rows.map((row) => {
          const decoded = opened.get(row.id);
          const markup = ladder.row(row.kind === 'message' ? { ...row, decoded } : row, decoded !== undefined);
          return <div key={row.id} data-id={row.id} {...inner(markup)} />;
        })}
      </section>,
      root,
    );
    focused?.querySelector('summary')?.focus({ preventScroll: true });
  }, [view, opened]);

  return <div class="diagram" ref={host} />;
}
