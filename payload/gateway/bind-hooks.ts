import type { Hooks } from '../ports/core.ts';
import type { Feature, Services } from '../ports/feature.ts';

/** The services come by a function, since the hooks are among them. */
export function bindHooks(features: Feature[], services: () => Services): Hooks {
  return {
    async gateModelCall(payer) {
      for (const feature of features) {
        const reason = await feature.gateModelCall?.(services(), payer);
        if (reason) return reason;
      }
      return undefined;
    },
    async afterModelCall(payer) {
      for (const feature of features) {
        await feature
          .afterModelCall?.(services(), payer)
          .catch((error) => services().log.warn(`${feature.name} failed after a call`, error));
      }
    },
    async afterAnswer(answered) {
      for (const feature of features) {
        await feature
          .afterAnswer?.(services(), answered)
          .catch((error) => services().log.warn(`${feature.name} failed after an answer`, error));
      }
    },
    dropsMemory: (text) => features.some((feature) => feature.dropsMemory?.(text)),
    async offerTools(context, ofAgent) {
      const own = ofAgent ? { ...services(), ...ofAgent } : services();
      const offers = features.map((feature) => feature.tools?.({ ...context, services: own }) ?? []);
      return (await Promise.all(offers)).flat();
    },
    async moveChat(transaction, move) {
      for (const feature of features) await feature.moveChat?.(transaction, move);
    },
  };
}
