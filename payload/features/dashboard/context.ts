import type { HttpBindings } from '@hono/node-server';
import type { Context, Hono } from 'hono';
import type { ProviderState } from '../../agent/provider-states.ts';
import type { Draft } from '../../ports/core.ts';
import type { Reply, Services } from '../../ports/feature.ts';
import type { ReportCatalogue } from '../../ports/report-definition.ts';
import type { Settings } from '../../ports/settings.ts';
import type { TaskList } from '../../ports/tasks.ts';
import type { Address } from '../../store/address.ts';
import type { TryPassword } from './access/limit-guesses.ts';
import type { Login } from './access/login-store.ts';

/** The dashboard shows every part of the gateway, and what other features offer. */
export interface DashboardServices extends Omit<Services, 'notifyOperator' | 'findTurn'> {
  reports: ReportCatalogue;
  tasks: TaskList;
  settings: Settings;
  drafts: Map<string, Draft>;
  /** What a phone must scan now, while WhatsApp is being linked that way. */
  readWhatsAppQr(): Promise<string | undefined>;
  readProviders(): Promise<ProviderState[]>;
  /** Runs a slash command as the operator, so that a page and the chat check and do the same. */
  runCommand(name: 'people' | 'answer' | 'approvals' | 'whatsapp', words: string): Promise<Reply>;
  /** Sends at once, and neither stores nor masks the text. It rejects if the chat cannot be reached. */
  sendUnrecorded(to: Address, text: string): Promise<void>;
}

export interface DashboardEnv {
  Bindings: HttpBindings;
  Variables: {
    services: DashboardServices;
    tryPassword: TryPassword;
    /** By id: what recent forms were answered, for the pages that they led to. */
    replies: Map<string, Reply>;
    /** A field of the posted form, or ''. */
    field(name: string): string;
    fieldNames: string[];
    /** The file that came with the chat's form. */
    upload: File | undefined;
    /** Unset for a stranger, who gets no further than `requireLogin`. */
    login: Login;
  };
}

export type Routes = Hono<DashboardEnv>;
export type Visit = Context<DashboardEnv>;
