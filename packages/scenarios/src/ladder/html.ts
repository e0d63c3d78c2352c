/** Text that is markup already. Only `html` makes it. */
export interface Markup {
  readonly source: string;
}

type Content = Markup | string | number | false | undefined | readonly Content[];

/** A template whose values are shown as text, unless they came from this template themselves. */
export function html(parts: TemplateStringsArray, ...values: Content[]): Markup {
  return { source: parts.map((part, index) => part + sourceOf(values[index])).join('') };
}

function sourceOf(content: Content): string {
  if (content === false || content === undefined) return '';
  if (typeof content !== 'object') return escapeText(String(content));
  return 'source' in content ? content.source : content.map(sourceOf).join('');
}

/** Fit for HTML and XML, in text and in attributes. Characters that XML forbids become U+FFFD. */
function escapeText(text: string): string {
  return text
    .replace(/[^\t\n\r -\ufffd]/g, '\ufffd')
    .replace(/[&<>"']/g, (character) => `&#${character.charCodeAt(0)};`);
}
