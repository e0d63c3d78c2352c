import type { NodeContext, SipNode } from '@reims/runtime';
import type { ServerTransaction } from '@reims/sip';

const SETUP_BUCKETS_S = [0.002, 0.005, 0.01, 0.02, 0.05, 0.1, 0.2, 0.5, 1, 2, 5, 10, 32];
/** Busy, cancelled or refused: the network did its part. */
const DECLINED = new Set([486, 487, 600, 603]);

const isChallenge = (status: number) => status === 401 || status === 407;

/** Counts what becomes of the calls and registrations that UEs ask for, as they themselves see it. */
export function countTraffic(node: NodeContext): (transaction: ServerTransaction, sip: SipNode) => ServerTransaction {
  const calls = node.counter('call_attempts_total', "UEs' initial INVITEs, by their final response", ['outcome']);
  const registers = node.counter('register_attempts_total', 'REGISTERs that were not challenged', ['outcome']);
  const setup = node.histogram('call_setup_seconds', 'From such an INVITE to its first 18x or 2xx', SETUP_BUCKETS_S);
  const [answered, declined, failed] = [calls.labels('answered'), calls.labels('declined'), calls.labels('failed')];
  const [accepted, refused] = [registers.labels('accepted'), registers.labels('failed')];

  function registerAnswered(status: number): void {
    if (status >= 200 && !isChallenge(status)) (status < 300 ? accepted : refused).inc();
  }

  function watchCall(): (status: number) => void {
    const began = performance.now();
    let timed = false;
    return (status) => {
      if (!timed && status > 100 && status < 300) {
        timed = true;
        setup.observe((performance.now() - began) / 1000);
      }
      if (status >= 200 && !isChallenge(status))
        (status < 300 ? answered : DECLINED.has(status) ? declined : failed).inc();
    };
  }

  return (transaction, sip) => {
    const { request, source } = transaction;
    if (request.method === 'REGISTER') transaction.watch(registerAnswered);
    else if (request.method === 'INVITE' && !request.inDialog && !sip.peerAt(source.address))
      transaction.watch(watchCall());
    return transaction;
  };
}
