import { EXIT, UserError } from '../../../contract/exit-status.ts';
import { type Env, isInstalled } from '../../base/environment.ts';
import { describeError } from '../../base/logger.ts';
import { orderMachine } from '../../host/hostd/client.ts';
import type { MachineOrder, RecordedSettings } from '../../host/hostd/requests.ts';
import type { Needs } from './needs.ts';

export function hasMachine(env: Env): boolean {
  return isInstalled(env) && Boolean(env.CLAWDIE_HOSTD_SOCKET);
}

/** Resolves to the answer of an order that succeeded. Otherwise it rejects with what the operator should read. */
export async function askMachine<Answer>({ env, redact }: Needs, order: MachineOrder): Promise<Answer> {
  const fail = (message: string) => new UserError(redact(message), EXIT.failed);
  const answer = await orderMachine(env.CLAWDIE_HOSTD_SOCKET as string, order).catch((error) => {
    const [, refusal] = /^hostd refused: (.*)$/s.exec(describeError(error)) ?? [];
    const cure =
      'Try again in a minute. If that fails too, press its power button, and switch it on again once it is off.';
    throw fail(refusal ?? `The machine did not answer me: ${describeError(error)}. ${cure}`);
  });
  const { ok, message = 'The installer gave no reason.' } = answer as { ok?: boolean; message?: string };
  if (ok === false) throw fail(message);
  return answer as Answer;
}

/** Empty where there is no record, or while it cannot be had. It shows no secret. */
export async function readRecorded(services: Needs): Promise<RecordedSettings> {
  if (!hasMachine(services.env)) return {};
  return askMachine<RecordedSettings>(services, { action: 'read-settings' }).catch(() => ({}));
}
