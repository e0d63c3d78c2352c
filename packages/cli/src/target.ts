import { connectComposeLab, connectLab, connectSpreadLab, type RunningLab } from '@reims/lab';
import { loadConfig, UserError } from '@reims/runtime';

export interface Target {
  readonly state: string;
  readonly docker: boolean;
  readonly config?: string | undefined;
}

export async function findLab({ state, docker, config: file }: Target): Promise<RunningLab> {
  if (file !== undefined && docker) throw new UserError('expected either --config or --docker');
  if (file !== undefined) return connectSpreadLab(loadConfig({ file }), state);
  return docker ? connectComposeLab() : connectLab(state);
}
