import { createCipheriv, createDecipheriv, createHash, randomBytes } from 'node:crypto';
import { withUriParam } from '@reims/sip';
import type { PublicIdentity } from '../identity.ts';

/** RFC 5627 3.1.1. `instance` is the URN, without its quotes and angle brackets. */
export function publicGruu(aor: PublicIdentity, instance: string): string {
  const escapeOctet = (octet: string) => `%${octet.charCodeAt(0).toString(16).padStart(2, '0')}`;
  return withUriParam(aor, 'gr', instance.replace(/[^\w:.+-]/g, escapeOctet));
}

export interface TemporaryGruu {
  readonly aor: PublicIdentity;
  /** Names the UA instance and the Call-ID that it registers with. */
  readonly registration: string;
  /** Of the REGISTER that this GRUU was issued for. */
  readonly cseq: number;
}

const PREFIX = 'sip:tgruu.';
const IV_BYTES = 12;
const TAG_BYTES = 12;

/**
 * RFC 5627 3.1.2 and TS 24.229 5.4.7A.3. A temporary GRUU holds its own meaning, encrypted, so that any I-CSCF can
 * find the user, and an S-CSCF that restored the registration can check it against the Call-ID and CSeq backed up.
 */
export class TemporaryGruus {
  private readonly key: Buffer;

  constructor(
    secret: string,
    private readonly domain: string,
  ) {
    this.key = createHash('sha256').update(secret).digest();
  }

  issue({ aor, registration, cseq }: TemporaryGruu): string {
    const iv = randomBytes(IV_BYTES);
    const cipher = createCipheriv('aes-256-gcm', this.key, iv, { authTagLength: TAG_BYTES });
    const text = Buffer.concat([cipher.update(`${cseq} ${registration} ${aor}`), cipher.final()]);
    return `${PREFIX}${Buffer.concat([iv, cipher.getAuthTag(), text]).toString('base64url')}@${this.domain};gr`;
  }

  /** Undefined unless the URI is a temporary GRUU of ours. */
  read(uri: string): TemporaryGruu | undefined {
    if (!uri.startsWith(PREFIX)) return undefined;
    const bytes = Buffer.from(uri.slice(PREFIX.length, uri.indexOf('@')), 'base64url');
    try {
      const decipher = createDecipheriv('aes-256-gcm', this.key, bytes.subarray(0, IV_BYTES), {
        authTagLength: TAG_BYTES,
      });
      decipher.setAuthTag(bytes.subarray(IV_BYTES, IV_BYTES + TAG_BYTES));
      const text = Buffer.concat([decipher.update(bytes.subarray(IV_BYTES + TAG_BYTES)), decipher.final()]);
      const [cseq, registration = '', aor = ''] = text.toString().split(' ');
      return { aor, registration, cseq: Number(cseq) };
    } catch {
      return undefined;
    }
  }
}
