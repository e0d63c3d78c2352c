import { PATH_PARAMS, pcscfOnPath, routeToStandIn } from '@reims/ims';
import { formatHostPort } from '@reims/sip';
import { registrationsOf } from '../../reg-event/document.ts';
import { notification } from '../../reg-event/notify.ts';
import type { Scscf } from '../../scscf.ts';
import type { PcscfFailure } from './detection.ts';
import type { Restoration, Sequel } from './ongoing.ts';

/** TR 23.820 6.3 step 6: a NOTIFY in the UE's own subscription, by another way, makes it register again. */
export async function notifyThroughSecond(
  scscf: Scscf,
  { user }: Restoration,
  { binding, kind }: PcscfFailure,
): Promise<Sequel | undefined> {
  const { node, sip } = scscf;
  if (!node.config.restoration.secondPcscf || kind === 'restoring') return undefined;
  const decide = (text: string) => node.decide({ clause: 'TR 23.820 6.3', text, user: user.impu });
  const first = pcscfOnPath(binding.path);
  const second = first.params.get(PATH_PARAMS.second);
  const watcher = user.watchers.find((each) => each.kind === 'ue' && each.binding === binding);
  if (!second || !watcher) {
    decide(`The UE has no ${second ? 'reg-event subscription' : 'second P-CSCF'}, so no NOTIFY can reach it.`);
    return undefined;
  }

  const others = { usable: user.usable, bindings: user.bindings.filter((each) => each !== binding) };
  const state = registrationsOf(others, { ended: [{ ...binding, event: 'deactivated' }] });
  // A P-CSCF that has only restarted can carry the NOTIFY itself.
  for (const pcscf of kind === 'restarted' ? [second, formatHostPort(first.host, first.port)] : [second]) {
    decide(`A NOTIFY through ${pcscf} tells the UE to register again.`);
    const route = routeToStandIn(binding.path, pcscf);
    const request = notification(scscf, watcher, state).remove('Route').appendAll({ Route: route });
    const { response } = await sip.stack.send(request, { silenceMs: scscf.settings.heldCallMs }).outcome;
    if (response.ok) return 'hold';
  }
  decide('The UE has not accepted the NOTIFY.');
  return undefined;
}
