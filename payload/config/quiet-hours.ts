import { operatorTimeZone } from '../base/local-time.ts';
import type { LoadedConfig } from './load.ts';

/** Two times of day, or `off`. A machine on UTC was probably never told where it is, so its night is unknown. */
export function chooseQuietHours({ config, env }: Pick<LoadedConfig, 'config' | 'env'>): string {
  const isUnplaced = /^(Etc\/)?UTC$/.test(operatorTimeZone({ env }));
  return config.agents.defaults.heartbeat.quietHours ?? (isUnplaced ? 'off' : '22:00-08:00');
}
