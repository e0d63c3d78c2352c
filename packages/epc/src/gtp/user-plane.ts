import { MalformedError } from '../codec/codec.ts';
import { readV1, writeV1 } from './v1-header.ts';

const G_PDU = 255;

/** An IP packet on a bearer (TS 29.281). */
export interface Tunnelled {
  readonly teid: number;
  readonly packet: Buffer;
}

export const encodeGtpU = ({ teid, packet }: Tunnelled): Buffer => writeV1(G_PDU, teid, undefined, packet);

export function decodeGtpU(bytes: Buffer): Tunnelled {
  const { code, teid, body } = readV1(bytes);
  if (code !== G_PDU) throw new MalformedError('unknownMessage', `GTP-U message type ${code}`);
  return { teid, packet: body.take() };
}
