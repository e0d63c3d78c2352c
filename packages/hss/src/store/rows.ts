import type { Subscription } from '../subscription.ts';

/** Both stores keep a subscription as one JSON text. */
export type Row = [id: number, document: string];

export const toDocument = ({ users, sets, assignment, servingNodes, nameCheckUntil, answered }: Subscription) =>
  JSON.stringify({ users, sets, assignment, servingNodes, nameCheckUntil, answered });

export function fromRow([id, document]: Row): Subscription {
  const subscription: Subscription = JSON.parse(document);
  subscription.id = id;
  return subscription;
}

/** What `change` makes of a row. There is no `document` if it leaves the row as it is. */
export function changeRow<T>(row: Row, change: (subscription: Subscription) => T): { result: T; document?: string } {
  const subscription = fromRow(row);
  const result = change(subscription);
  const document = toDocument(subscription);
  return document === row[1] ? { result } : { result, document };
}
