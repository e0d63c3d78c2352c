import { mkdtempSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { type CallPath, placeCalls, reportFailures } from './calls.ts';
import { median } from './figures.ts';
import { completed, ringMs } from './sipp.ts';

const ANSWERED = '<recv response="200" rrs="true"';
const END = '<ResponseTimeRepartition';

/** Has `sipp/caller.xml` acknowledge a 503, and log its Retry-After. */
export const expecting503 = (xml: string) =>
  xml
    .replace(
      ANSWERED,
      `<recv response="503" optional="true" response_txn="invite" next="shed">
        <action>
          <ereg regexp="[0-9]+" search_in="hdr" header="Retry-After:" assign_to="after"/>
          <log message="retry after [$$after]"/>
        </action>
      </recv>
      ${ANSWERED}`,
    )
    .replace(
      END,
      `<nop next="end"/>
      <label id="shed"/>
      <send><![CDATA[
        ACK sip:[field2]@[field1] SIP/2.0
        [last_Via:]
        Max-Forwards: 70
        [last_From:]
        [last_To:]
        Call-ID: [call_id]
        CSeq: 1 ACK
        Content-Length: 0
      ]]></send>
      <label id="end"/>
      <nop/>
      ${END}`,
    );

/** Offers calls at a rate, and counts how they ended. */
export async function offer(path: CallPath, rate: number, seconds: number) {
  const log = join(mkdtempSync(join(path.dir, 'offer-')), 'retry-after.log');
  writeFileSync(log, '');
  const args = ['-trace_logs', '-log_file', log];
  const calls = await placeCalls(path, { calls: rate * seconds, rate, edit: expecting503, args });
  const successes = calls.filter(completed);
  reportFailures(calls.filter(({ finals }) => finals.INVITE !== 503));
  const shed = readFileSync(log, 'latin1').match(/^retry after \d+$/gm)?.length ?? 0;
  const timedOut = calls.filter(({ finals }) => !finals.INVITE || (finals.INVITE === 200 && !finals.BYE)).length;
  // SIPp falls behind when it is short of CPU.
  const tookS = Math.max(seconds, (Number(calls.at(-1)?.began) - Number(calls[0]?.began)) / 1000);
  return {
    offeredPerSecond: calls.length / tookS,
    successesPerSecond: successes.length / tookS,
    calls: calls.length,
    successes: successes.length,
    /** With 503 and Retry-After. */
    shed,
    timedOut,
    other: calls.length - successes.length - shed - timedOut,
    /** The median of the successful calls of the last fifth. */
    lateRingMs: median(
      calls
        .slice(-Math.ceil(calls.length / 5))
        .filter(completed)
        .map(ringMs),
    ),
  };
}
