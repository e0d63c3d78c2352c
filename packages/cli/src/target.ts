import { connectComposeLab, connectLab, type RunningLab } from '@reims/lab';

export interface Target {
  readonly state: string;
  readonly docker: boolean;
}

export function findLab({ state, docker }: Target): Promise<RunningLab> {
  return docker ? connectComposeLab() : connectLab(state);
}
