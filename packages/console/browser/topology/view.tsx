import { lab } from '../shell/live.ts';
import { useStore } from '../shell/store.ts';

export function TopologyView() {
  return (
    <ul class="card">
      {useStore(lab)?.nodes.map(({ name, state }) => (
        <li key={name}>
          {name} is {state}
        </li>
      ))}
    </ul>
  );
}
