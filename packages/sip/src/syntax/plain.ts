/**
 * The spellings that nearly all traffic uses. One match shows that such a value is valid, or takes it apart; any other
 * value goes to the full parsers. Each pattern takes only what they take, and reads it as they do.
 */
const WORD = String.raw`[\w.!%*+~-]+`;
const PORT = String.raw`(?:[1-9]\d{0,3}|[1-5]\d{4}|6[0-4]\d{3})`;
const HOST_PORT = String.raw`[\w.-]+(?::${PORT})?`;
const PARAMS = `(?:;${WORD}(?:=${WORD})?)*`;
const URI = String.raw`(?:sip:(?:${WORD}@)?${HOST_PORT}${PARAMS}|tel:\+\d+)`;
const ADDRESS = String.raw`(?:"[^"\\]*" ?|[\w .+-]*)<${URI}>`;

const whole = (pattern: string) => new RegExp(`^${pattern}$`);
const listOf = (item: string) => whole(`${item}(?:, ?${item}){0,31}`);

export const PLAIN_URI = whole(URI);
export const PLAIN_ADDRESS = whole(ADDRESS + PARAMS);
export const PLAIN_ADDRESSES = listOf(ADDRESS + PARAMS);
export const PLAIN_VIAS = listOf(String.raw`SIP/2\.0/[A-Z]{3} ${HOST_PORT}${PARAMS}`);

/** Gives the tag, if there is one. */
export const TAGGED_ADDRESS = whole(`${ADDRESS}(?:;tag=(${WORD}))?`);
/** Gives the transport, host, port and branch, and `;rport` if it follows. */
export const BRANCHED_VIA = whole(
  String.raw`SIP/2\.0/([A-Z]{3}) ([a-z\d.-]+)(?::(${PORT}))?;branch=(${WORD})(;rport)?`,
);
/** Gives the user, host and port, and the parameters with their first semicolon. */
export const SIP_URI_PARTS = whole(String.raw`sip:(?:(${WORD})@)?([a-z\d.-]+)(?::(${PORT}))?(${PARAMS})`);
