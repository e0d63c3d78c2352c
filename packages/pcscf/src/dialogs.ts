import type { PublicIdentity } from '@reims/ims';
import { ExpiryWheel, type LabConfig } from '@reims/runtime';
import {
  BusyMap,
  detach,
  parseNameAddr,
  parseSeconds,
  type SipMessage,
  type SipRequest,
  type SipResponse,
} from '@reims/sip';
import type { AnchoredCall, AnchoredDialog } from './media/anchored-call.ts';
import { CallMedia } from './policy/call-media.ts';
import type { PdnConnection } from './policy/pdn-connection.ts';
import type { Registration } from './registrations.ts';
import type { UeFlow } from './ue-flow.ts';

/** What the P-CSCF keeps of a UE's dialog (TS 24.229 5.2.6.3.4), so that the UE can send requests only along it. */
export interface UeDialog {
  readonly key: string;
  /** The method that made it. */
  readonly method: string;
  readonly impu: PublicIdentity;
  flow: UeFlow;
  /** From the P-CSCF towards the other party. */
  routeSet: readonly string[];
  remoteTarget: string;
  /** When it is forgotten, unless a request renews it. */
  endsAt: number;
  /** For a call of a UE with a PDN connection. */
  media?: CallMedia;
  /** For a call whose media goes through an AGW. */
  anchor?: AnchoredDialog;
}

/** Which side of a request the UE is on. */
export type UeRole = 'client' | 'server';

/** The request that makes a dialog, as the P-CSCF sent it on: with its own two entries on top of Record-Route. */
export interface DialogStart {
  readonly request: SipRequest;
  readonly role: UeRole;
  readonly flow: UeFlow;
  readonly impu: PublicIdentity;
  /** For the UE's subscription to its own reg event. */
  readonly follows?: Registration | undefined;
  /** For an INVITE: where its media needs a bearer. */
  readonly pdn?: PdnConnection | undefined;
  readonly anchored?: AnchoredCall | undefined;
}

const OWN_ENTRIES = 2;

export function targetOf(message: SipMessage): string | undefined {
  const contact = message.first('Contact');
  return contact === undefined ? undefined : detach(parseNameAddr(contact).uri);
}

function keyOf(message: SipMessage, role: UeRole): string {
  const { callId, fromTag, toTag } = message;
  return (role === 'client' ? [callId, fromTag, toTag] : [callId, toTag, fromTag]).join(' ');
}

export class Dialogs {
  private readonly byKey = new BusyMap<string, UeDialog>();
  private readonly regEvents = new WeakMap<Registration, UeDialog>();
  private readonly endedRegistrations = new WeakSet<Registration>();
  private readonly expiry = new ExpiryWheel<UeDialog>((dialog) => this.due(dialog));

  /**
   * @param graceMs Leaves time for the last NOTIFY of a subscription that has run out.
   * @param check Is given each call that has been quiet for `dialogCheckS`.
   */
  constructor(
    private readonly settings: Pick<LabConfig['pcscf'], 'dialogIdleS' | 'dialogCheckS' | 'maxDialogs'>,
    private readonly graceMs: number,
    private readonly check: (dialog: UeDialog) => void,
  ) {}

  get size(): number {
    return this.byKey.size;
  }

  /** Ringing or answered. It walks every dialog. */
  get calls(): number {
    let count = 0;
    for (const { method } of this.byKey.values()) if (method === 'INVITE') count++;
    return count;
  }

  holds(dialog: UeDialog): boolean {
    return this.byKey.get(dialog.key) === dialog;
  }

  get full(): boolean {
    return this.size >= this.settings.maxDialogs;
  }

  /** The calls, ringing or answered, that have this host on their route. One between two UEs is here once for each. */
  callsThrough(host: string): number {
    const isThere = (route: string) => route.split(/[<>@:;]/).includes(host);
    let count = 0;
    for (const { method, routeSet } of this.byKey.values()) if (method === 'INVITE' && routeSet.some(isThere)) count++;
    return count;
  }

  find(request: SipRequest, role: UeRole): UeDialog | undefined {
    return this.byKey.get(keyOf(request, role));
  }

  /** Follows the responses to a request that makes dialogs. Call `finish` when it has its final response. */
  track(start: DialogStart): { response(response: SipResponse): void; finish(): void } {
    const early = new Map<string, UeDialog>();
    const confirmed = new Set<string>();
    return {
      response: (response) => {
        if (response.status >= 300) return;
        start.anchored?.response(response);
        if (response.toTag === undefined) return;
        const key = keyOf(response, start.role);
        // A repeated 2xx must not bring back a dialog that a BYE has ended.
        if (confirmed.has(key)) return;
        const dialog = this.open(key, start, response);
        if (!response.ok) return void early.set(key, dialog);
        early.delete(key);
        confirmed.add(key);
        if (start.follows && response.get('Expires') !== '0') this.replaceRegEvent(start.follows, dialog);
      },
      finish: () => {
        for (const dialog of early.values()) this.end(dialog);
        start.anchored?.finish();
      },
    };
  }

  /** Starts its lifetime again. A subscription lives as long as the 2xx to its SUBSCRIBE says. */
  renew(dialog: UeDialog, response: SipResponse): void {
    if (!this.holds(dialog)) return;
    const subscribed = response.cseq.method === 'SUBSCRIBE' ? parseSeconds(response.get('Expires')) : undefined;
    const lifetimeMs =
      dialog.method === 'SUBSCRIBE' && subscribed !== undefined
        ? 1000 * subscribed + this.graceMs
        : 1000 * this.settings.dialogIdleS;
    dialog.endsAt = Date.now() + lifetimeMs;
    this.expiry.set(dialog, dialog.method === 'INVITE' && response.ok ? this.nextCheck(dialog) : dialog.endsAt);
  }

  end(dialog: UeDialog): void {
    if (this.holds(dialog)) this.byKey.delete(dialog.key);
    this.expiry.delete(dialog);
    dialog.media?.end();
    dialog.anchor?.end();
  }

  /** The NOTIFY that ends the UE's subscription never comes if its S-CSCF has failed. */
  registrationEnded(registration: Registration): void {
    this.endedRegistrations.add(registration);
    const dialog = this.regEvents.get(registration);
    if (!dialog || !this.holds(dialog)) return;
    dialog.endsAt = Date.now() + this.graceMs;
    this.expiry.set(dialog, dialog.endsAt);
  }

  stop(): void {
    this.expiry.stop();
  }

  /** A UE subscribes anew after each restoration, and nothing else would end its old dialog for days. */
  private replaceRegEvent(registration: Registration, dialog: UeDialog): void {
    const old = this.regEvents.get(registration);
    if (old) this.end(old);
    this.regEvents.set(registration, dialog);
    if (this.endedRegistrations.has(registration)) this.registrationEnded(registration);
  }

  private nextCheck({ endsAt }: UeDialog): number {
    const { dialogCheckS } = this.settings;
    return dialogCheckS === undefined ? endsAt : Math.min(endsAt, Date.now() + 1000 * dialogCheckS);
  }

  private due(dialog: UeDialog): void {
    if (dialog.method !== 'INVITE' || dialog.endsAt <= Date.now()) {
      this.end(dialog);
      return;
    }
    this.expiry.set(dialog, this.nextCheck(dialog));
    this.check(dialog);
  }

  private open(
    key: string,
    { request, role, flow, impu, pdn, anchored }: DialogStart,
    response: SipResponse,
  ): UeDialog {
    const dialog: UeDialog = this.byKey.get(key) ?? {
      key,
      method: request.method,
      impu,
      flow,
      routeSet: [],
      remoteTarget: '',
      endsAt: 0,
    };
    const routeSet =
      role === 'client'
        ? response.list('Record-Route').reverse().slice(OWN_ENTRIES)
        : request.list('Record-Route').slice(OWN_ENTRIES);
    dialog.routeSet = routeSet.map(detach);
    dialog.remoteTarget = targetOf(role === 'client' ? response : request) ?? dialog.remoteTarget;
    this.byKey.set(key, dialog);
    this.renew(dialog, response);
    if (anchored) dialog.anchor ??= anchored.dialog(response.toTag);
    if (pdn) dialog.media ??= new CallMedia(pdn, dialog, response, role);
    dialog.media?.response(request, response, role);
    return dialog;
  }
}
