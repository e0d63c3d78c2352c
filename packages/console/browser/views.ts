import type { ComponentType } from 'preact';
import { ChartsView } from './charts/view.tsx';
import { LadderView } from './ladder/view.tsx';
import { ScenariosView } from './scenarios/view.tsx';
import type { IconName } from './shell/icon.tsx';
import { SubscribersView } from './subscribers/view.tsx';
import { TopologyView } from './topology/view.tsx';

export interface ViewProps {
  /** What follows the `?` in `#/VIEW?user=...`. */
  readonly query: URLSearchParams;
}

export interface View {
  /** Its address is `#/ID`. */
  readonly id: string;
  readonly title: string;
  readonly icon: IconName;
  readonly component: ComponentType<ViewProps>;
}

/** In the order of the tabs. The first is the home page. */
export const VIEWS: readonly [View, ...View[]] = [
  { id: 'topology', title: 'Topology', icon: 'topology', component: TopologyView },
  { id: 'ladder', title: 'Ladder', icon: 'ladder', component: LadderView },
  { id: 'subscribers', title: 'Subscribers', icon: 'subscribers', component: SubscribersView },
  { id: 'scenarios', title: 'Scenarios', icon: 'scenarios', component: ScenariosView },
  { id: 'charts', title: 'Charts', icon: 'charts', component: ChartsView },
];
