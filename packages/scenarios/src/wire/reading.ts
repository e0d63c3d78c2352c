/** What a message says, as far as a diagram needs it, whatever its protocol. */
export interface Reading {
  /** Such as `INVITE`, `200 OK` or `SAR`. */
  readonly name: string;
  /** The one thing that tells it from others of its name, such as `UNREGISTERED_USER`. */
  readonly remark?: string;
  readonly role: 'request' | 'answer' | 'refusal';
  /** The same for a request and its answers on one hop. */
  readonly exchange?: string;
  /** Traffic that a diagram hides until it is asked for. */
  readonly chatter?: 'routine' | 'trying';
  /** A phone's keep-alive. A scenario shows it, and a live ladder counts it as routine. */
  readonly keepAlive?: boolean;
  /** The whole message for people to read, with every secret masked. */
  readonly text: string;
}
