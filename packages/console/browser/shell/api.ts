export class ApiError extends Error {
  constructor(
    readonly status: number,
    message: string,
  ) {
    super(message);
  }
}

export const messageOf = (error: unknown): string => (error instanceof Error ? error.message : String(error));

/** A path with its query. Empty values are left out. */
export function withQuery(path: string, query: Record<string, string | number | undefined> = {}): string {
  const given = Object.entries(query).filter(([, value]) => value !== undefined && value !== '');
  const search = new URLSearchParams(given.map(([name, value]) => [name, String(value)])).toString();
  return search ? `${path}?${search}` : path;
}

/** Calls the console's API. A refusal becomes an ApiError with the server's words. */
export async function api<Reply>(method: string, path: string, body?: unknown, signal?: AbortSignal): Promise<Reply> {
  const isFile = body instanceof Blob;
  const headers = { 'content-type': isFile ? 'application/octet-stream' : 'application/json' };
  const response = await fetch(path, { method, headers, body: isFile ? body : JSON.stringify(body), signal }).catch(
    () => {
      throw new ApiError(0, 'The console does not answer. Is the lab still running?');
    },
  );
  const reply = await response.json();
  if (!response.ok) throw new ApiError(response.status, reply.error);
  return reply;
}

/** Follows a stream of the API until the returned function is called. The browser connects again by itself. */
export function follow<Events>(
  path: string,
  handlers: { [Name in keyof Events]: (data: Events[Name]) => void },
  onError?: () => void,
): () => void {
  const source = new EventSource(path);
  for (const name in handlers) source.addEventListener(name, ({ data }) => handlers[name](JSON.parse(data)));
  source.onerror = () => onError?.();
  return () => source.close();
}
