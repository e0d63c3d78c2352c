import { mkdirSync } from 'node:fs';
import { messageOf, UserError } from '@reims/runtime';
import type { ScenarioResult, StepResult } from '@reims/scenarios';

export const EXIT_CODES = { passed: 0, failed: 1, error: 2 };

export function makeFolder(path: string): string {
  try {
    mkdirSync(path, { recursive: true });
    return path;
  } catch (error) {
    throw new UserError(`cannot make the folder ${path}: ${messageOf(error)}`);
  }
}

export function printStep({ passed, title, clause, unseen = [] }: StepResult): void {
  console.log(passed ? `  ok    ${title}` : `  MISS  ${title}${clause ? ` (${clause})` : ''}`);
  for (const words of unseen) console.log(`        not checked, as it passes between external nodes: ${words}`);
}

export async function printVerdict(result: ScenarioResult, report?: string): Promise<void> {
  const { durationText, outageOf, reasonText } = await import('@reims/scenarios');
  const reason = reasonText(result).replace(/[^\P{Cc}\n]/gu, '?');
  if (result.verdict === 'error') return console.error(`reims: ${result.id} could not run: ${reason}`);
  if (reason) console.log(reason.replace(/^/gm, '        '));
  const outage = outageOf(result);
  const remark =
    outage === undefined ? '' : outage === null ? ', service not restored' : `, outage ${durationText(outage)}`;
  const verdict = result.verdict === 'passed' ? 'PASSED' : 'FAILED';
  console.log(`  ${verdict} in ${durationText(result.durationMs)}${remark}${report ? `: ${report}` : ''}\n`);
}
