import type { Settings } from '@reims/runtime';
import type { Story } from './story.ts';

/** A lab, and what happens on it. */
export interface Stage {
  /** The nodes to start. No other is. */
  readonly nodes: readonly string[];
  /** As in a lab file. */
  readonly settings?: Settings;
  /** The nodes that count the story's peers among their trust domain. */
  readonly trustPeers?: readonly string[];
  /** The nodes ask the story's `nameServer`, and no other. */
  readonly ownDns?: boolean;
  story(story: Story): Promise<void>;
}

/** A further story on a fresh lab: the scenario's own, with these changes. Settings are merged. */
export interface Variant extends Partial<Stage> {
  readonly title: string;
}

export interface Scenario extends Stage {
  readonly id: string;
  readonly title: string;
  readonly clause: string;
  /** The settings that switch the procedure off, for `--no-restoration`. */
  readonly withoutRestoration: Settings;
  readonly variants?: readonly Variant[];
}
