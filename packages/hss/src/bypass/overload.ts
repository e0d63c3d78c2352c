import { checkInput, HttpError, type NodeContext, overloadSettings } from '@reims/runtime';
import { z } from 'zod';
import { Load } from './load.ts';

/** Starts measuring, if overload control is on. The operator may change its limits while the HSS runs. */
export function watchLoad(node: NodeContext): Load | undefined {
  const { hss, bypass } = node.config;
  const load = bypass.overloadControl ? new Load(hss.overload, (decision) => node.decide(decision)) : undefined;
  node.admin.route('PUT', '/overload', async ({ json }) => {
    if (!load) throw new HttpError(409, 'overload control is off: set bypass.overloadControl');
    const changes = checkInput(z.record(z.string(), z.unknown()), await json());
    load.settings = checkInput(overloadSettings, { ...hss.overload, ...changes });
    return load.settings;
  });
  if (!load) return undefined;
  node.gauge(
    'overload_reduction_percent',
    'Share of requests that peers are to hold back',
    () => load.reductionPercent,
  );
  node.onStop(() => load.stop());
  return load;
}
