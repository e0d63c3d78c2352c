import type { DiameterNode } from '@reims/diameter';
import { bypassesHss, type NodeContext, nodesOf, type SipNode } from '@reims/runtime';

/** A silence that began just after one beat has lasted four at the third beat that finds it. */
const BEATS_TO_DEAD = 4;

/**
 * An S-CSCF behind a partition runs on, while its users move and the HSS's RTRs and PPRs are lost. Like one that was
 * paused, it is then "unable to trust any data" (TS 23.380 4.3.2). It has to find that out before the first request
 * after the partition, so it asks the HSS for a sign of life more often than its peers give up.
 *
 * An HSS that is merely down changes nothing, and there is nobody to ask: so the S-CSCF goes on serving meanwhile.
 */
export function watchForCutOff(node: NodeContext, sip: SipNode, diameter: DiameterNode): void {
  if (!node.config.restoration.scscf || nodesOf(node.config, 'hss').length === 0) return;
  const { deadMs } = node.config.detector;
  let heardBefore = 0;
  let silentBeats = 0;
  let beatsWithoutHss: number | undefined;
  let wasAlone = false;

  function distrust(cause: string): void {
    sip.pauses.distrust();
    node.decide({ clause: 'TS 23.380 4.3.2', text: `${cause}, so it trusts none of the data that it holds.` });
  }

  // Silence is counted in beats, so that a stall of this process blames nobody.
  function beat(): void {
    const heard = diameter.probe() || sip.detector.messagesHeard > heardBefore;
    heardBefore = sip.detector.messagesHeard;
    if (beatsWithoutHss !== undefined) beatsWithoutHss++;
    silentBeats = heard ? 0 : silentBeats + 1;
    if (silentBeats === 1) sip.detector.probeAll();
    if (silentBeats === BEATS_TO_DEAD - 1 && heardBefore > 0) {
      wasAlone = true;
      // An HSS that has ended has closed its connection. One behind a partition has not.
      const connected = diameter.peers().some(({ state }) => state === 'I-Open' || state === 'R-Open');
      if (connected) distrust('This S-CSCF hears no other node');
    }
    if (wasAlone && !heard) sip.pauses.stillAbsent();
  }

  diameter.on('down', () => {
    if (!diameter.peers().some(({ up }) => up)) beatsWithoutHss = 0;
  });
  diameter.on('up', ({ restarted }) => {
    // The link went down after deadMs of silence. One that is back within a beat has lost nothing that waited for it.
    const outOfReach = (beatsWithoutHss ?? 0) > 1 && (!restarted || wasAlone);
    // The bypass confirms each user with the HSS after any gap, and has changes of its own to report first.
    if (outOfReach && !bypassesHss(node.config.bypass))
      distrust('The HSS may have served others while this S-CSCF could not reach it');
    beatsWithoutHss = undefined;
    wasAlone = false;
  });
  const ticker = setInterval(beat, deadMs / BEATS_TO_DEAD);
  node.onStop(() => clearInterval(ticker));
}
