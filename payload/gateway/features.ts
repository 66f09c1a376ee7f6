import type { Wish } from '../agent/memory/forget.ts';
import { readProviderStates } from '../agent/provider-states.ts';
import { findCommand, listCommands, runCommand, runForOperator } from '../chat/commands/commands.ts';
import { sendUnmasked } from '../chat/queue/outage.ts';
import type { Change } from '../config/changes.ts';
import { replaceKey } from '../config/load-secrets.ts';
import { alertsFeature } from '../features/alerts/feature.ts';
import { approvalsFeature } from '../features/approvals/feature.ts';
import { backgroundFeature } from '../features/background/feature.ts';
import { budgetFeature } from '../features/budget/feature.ts';
import { findStop } from '../features/budget/guard.ts';
import { calendarFeature } from '../features/calendar/feature.ts';
import { dashboardFeature } from '../features/dashboard/feature.ts';
import { importFeature } from '../features/import/feature.ts';
import { keyWarningsFeature, linksFeature } from '../features/links/feature.ts';
import { mailFeature } from '../features/mail/feature.ts';
import { manualFeature } from '../features/manual/feature.ts';
import { mcpFeature } from '../features/mcp/feature.ts';
import { memoryFeature } from '../features/memory/feature.ts';
import { peopleFeature } from '../features/people/feature.ts';
import { picturesFeature } from '../features/pictures/feature.ts';
import { publishFeature } from '../features/publish/feature.ts';
import { createReportsFeature } from '../features/reports/feature.ts';
import { settingsFeature } from '../features/settings/feature.ts';
import { offerSettings } from '../features/settings/offer-settings.ts';
import { sharedFeature } from '../features/shared/feature.ts';
import { skillsFeature } from '../features/skills/feature.ts';
import { socketFeature } from '../features/socket/feature.ts';
import { spaceFeature } from '../features/space/feature.ts';
import { tasksFeature } from '../features/tasks/feature.ts';
import { offerTasks, prepareTask } from '../features/tasks/task-actions.ts';
import { updatesFeature } from '../features/updates/feature.ts';
import { voiceFeature } from '../features/voice/feature.ts';
import { webhooksFeature } from '../features/webhooks/feature.ts';
import { whatsappFeature } from '../features/whatsapp/feature.ts';
import type { Actor } from '../people/person.ts';
import { findSessionOwner } from '../people/sessions.ts';
import type { Core } from '../ports/core.ts';
import type { ChatContext, Feature, PersonChange } from '../ports/feature.ts';
import type { Address } from '../store/address.ts';
import type { Queryable } from '../store/database/database.ts';
import { handTo } from './hand-to.ts';
import { REPORTS } from './reports.ts';

/** In the order in which they migrate and start. */
export const features: Feature[] = [
  handTo(peopleFeature, (services) => ({
    changeFeatures: async (transaction: Queryable, change: PersonChange) => {
      for (const feature of features) await feature.followPerson?.(transaction, change, services);
      await services.vault.release(change.id, change.kind === 'merged' ? change.intoId : undefined);
    },
    linkToStart: async (code: string) => {
      const links = [...(services as Core).channels.values()].map((channel) =>
        channel.linkToStart?.(code).catch(() => {}),
      );
      return (await Promise.all(links)).filter(Boolean).join('\n') || undefined;
    },
    forget: async (wish: Wish) => (await import('../agent/memory/forget.ts')).forget(services as Core, wish),
    stopTurns: (id: string) => {
      for (const [key, turn] of (services as Core).running) if (findSessionOwner(key) === id) turn.abort('stop');
    },
  })),
  approvalsFeature,
  // Before the reports, which could take a setting's value for a question about the machine.
  handTo(settingsFeature, (services) => ({
    tryKey: async (provider: string, key: string) =>
      (await import('../features/links/check-key.ts')).tryKey(services as Core, provider, key),
    useKey: (provider: string, key: string) => replaceKey(services as Core, provider, key),
  })),
  createReportsFeature(REPORTS),
  handTo(tasksFeature, (services) => ({ findStop: (payer: string, now: Date) => findStop(services, payer, now) })),
  handTo(budgetFeature, (services) => ({ settings: offerSettings(services) })),
  publishFeature,
  alertsFeature,
  linksFeature,
  keyWarningsFeature,
  spaceFeature,
  updatesFeature,
  handTo(memoryFeature, (services) => ({
    findByMeaning: async (...given: [Actor, string, string, AbortSignal]) =>
      (await import('../agent/memory/meaning.ts')).findByMeaning(services as Core, ...given),
  })),
  sharedFeature,
  mailFeature,
  calendarFeature,
  // These call models or channels themselves, so their types name parts of `Core`.
  ...[backgroundFeature, webhooksFeature, voiceFeature, picturesFeature, socketFeature].map((feature) =>
    handTo<Core>(feature, (services) => services as Core),
  ),
  handTo(mcpFeature, (services) => ({ redactor: (services as Core).redactor, stopping: (services as Core).stopping })),
  handTo(manualFeature, (services) => ({
    listCommands: () => listCommands(services as Core),
    async runCommand(name: string, argument: string, context: ChatContext<unknown>) {
      const command = findCommand(services as Core, name);
      return command ? runCommand(command, argument, { ...context, services }) : `I no longer know /${name}.`;
    },
  })),
  handTo(whatsappFeature, (services) => ({
    ...(services as Core),
    saveConfig: async (changes: Change[]) =>
      (await import('../features/settings/save.ts')).saveConfig(services, changes),
  })),
  handTo(importFeature, (services) => ({ prepareTask: prepareTask.bind(undefined, services) })),
  handTo(skillsFeature, (services) => ({ redactor: (services as Core).redactor })),
  handTo(dashboardFeature, (services) => ({
    reports: REPORTS,
    tasks: offerTasks(services),
    settings: offerSettings(services),
    readProviders: () => readProviderStates(services as Core),
    runCommand: (name: string, words: string) => runForOperator(services as Core, name, words),
    drafts: (services as Core).drafts,
    readWhatsAppQr: async () => (await import('../features/whatsapp/link.ts')).readQr(),
    sendUnrecorded: (to: Address, text: string) => sendUnmasked(services as Core, to, { text }),
  })),
];
