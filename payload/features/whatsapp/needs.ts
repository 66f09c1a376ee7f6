import type { KeyPath } from '../../config/key-path.ts';
import type { Handed } from '../../ports/core.ts';
import type { Using } from '../../ports/feature.ts';

export type Needs = Using<
  'config' | 'env' | 'paths' | 'db' | 'log' | 'notifyOperator' | 'readHousehold' | 'channelStatus'
> &
  Handed<'stopping' | 'channels' | 'reconnectChannels'> & {
    saveConfig(changes: { path: KeyPath; value: unknown }[]): Promise<void>;
  };
