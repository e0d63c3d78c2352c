import { html as xml } from './ladder/html.ts';
import { failureText, type ScenarioResult, type Verdict } from './result.ts';

export function junitOf(results: readonly ScenarioResult[]): string {
  const count = (verdict: Verdict) => results.filter((result) => result.verdict === verdict).length;
  const seconds = (ms: number) => (ms / 1000).toFixed(3);
  const time = seconds(results.reduce((sum, result) => sum + result.durationMs, 0));
  const totals = xml`name="reims" tests="${results.length}" failures="${count('failed')}" errors="${count('error')}" time="${time}"`;
  const cases = results.map((result) => {
    const element = result.verdict === 'failed' ? 'failure' : 'error';
    const text = failureText(result);
    const problem =
      result.failure &&
      xml`<${element} type="${result.failure.kind}" message="${text.split('\n')[0]}">${text}</${element}>`;
    return xml`    <testcase classname="reims" name="${result.id}" time="${seconds(result.durationMs)}">${problem}</testcase>\n`;
  });
  return xml`<?xml version="1.0" encoding="UTF-8"?>
<testsuites ${totals}>
  <testsuite ${totals}>
${cases}  </testsuite>
</testsuites>
`.source;
}
