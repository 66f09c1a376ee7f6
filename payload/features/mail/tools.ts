import { z } from 'zod';
import { ordinal } from '../../agent/tools/read-tool.ts';
import { isDay } from '../../base/local-time.ts';
import { defineTool, type Tool } from '../../ports/tool.ts';
import type { Desk } from './desk.ts';

const onDemand = {
  name: 'mail',
  summary: "search, read, write and sort the user's email; tell them when someone writes",
};

const id = z.string().describe('From mail_search');
const day = z.string().refine(isDay, 'Write a day as YYYY-MM-DD').optional().describe('YYYY-MM-DD');
const term = z.string().max(200).optional();

/** The code behind them is loaded at the first call. */
export function createMailTools(desk: Desk): Tool[] {
  const loadWatches = () => import('./watches.ts');
  const tools = [
    defineTool({
      name: 'mail_search',
      description: `List the newest mails of ${desk.mailAccount.address} that match all that is given.`,
      harmless: true,
      parameters: z.object({
        folder: z.string().optional().describe('inbox (default), archive, sent, drafts, junk, trash, or a name'),
        ...{
          from: term,
          to: term,
          subject: term,
          words: term.describe('Anywhere in the mail'),
          since: day,
          before: day,
        },
        ...{ unread: z.boolean().optional(), unanswered: z.boolean().optional(), flagged: z.boolean().optional() },
        page: ordinal.optional(),
      }),
      run: async (query, signal) => (await import('./search.ts')).searchMail(desk, query, signal),
    }),
    defineTool({
      name: 'mail_read',
      description: 'Read a mail, or one of its attachments. It stays unread.',
      harmless: true,
      parameters: z.object({
        id,
        attachment: ordinal.optional().describe('Its number'),
        save: z.boolean().optional().describe('Put the attachment in the workspace instead, to send it on'),
        part: ordinal.optional(),
        page: ordinal.optional().describe('Of a PDF'),
      }),
      run: async (wish, signal) => (await import('./read.ts')).readMail(desk, wish, signal),
    }),
    defineTool({
      name: 'mail_write',
      description:
        'Write a mail, a reply or a forward. The user is shown it with a Send button, so do not ask them first.',
      harmless: true,
      parameters: z.object({
        text: z.string().max(12_000).describe('Plain text'),
        to: z.array(z.string()).optional().describe('Addresses. A reply needs none'),
        cc: z.array(z.string()).optional(),
        subject: term,
        replyTo: z.string().optional().describe('The id of the mail that this answers'),
        replyAll: z.boolean().optional(),
        forward: z.string().optional().describe('The id of a mail to attach'),
        files: z.array(z.string()).max(20).optional().describe('Workspace files to attach'),
        draft: z.boolean().optional().describe('Only put it in the Drafts folder'),
      }),
      run: async (wish, signal) => (await import('./write.ts')).writeMail(desk, wish, signal),
    }),
    defineTool({
      name: 'mail_sort',
      description: 'Archive, flag or mark mails. "inbox" moves them back. Nothing can be deleted.',
      harmless: true,
      changes: 'elsewhere',
      parameters: z.object({
        ids: z.array(id).min(1).max(100),
        action: z.enum(['archive', 'inbox', 'flag', 'unflag', 'read', 'unread']),
      }),
      run: async (wish, signal) => (await import('./sort.ts')).sortMail(desk, wish, signal),
    }),
    defineTool({
      name: 'mail_watch',
      description:
        'Have the user told whenever matching mail arrives, at no cost. Use this, not a task. With no arguments it lists the watches.',
      harmless: ({ from, subject, stop }) => !from && !subject && !stop,
      parameters: z.object({
        from: term.describe("Part of the sender's name or address"),
        subject: term,
        stop: ordinal.optional().describe('The number of a watch to end'),
      }),
      preview: async (wish) => ({ text: (await loadWatches()).previewWatch(wish) }),
      run: async (wish, signal) => (await loadWatches()).changeWatches(desk, wish, signal),
    }),
  ];
  return tools.map((tool) => ({ ...tool, onDemand }));
}
