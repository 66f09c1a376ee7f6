import { enterAgent } from '../../agent/as-agent.ts';
import type { Actor } from '../../people/person.ts';
import type { Core } from '../../ports/core.ts';
import type { ChatContext, Reply } from '../../ports/feature.ts';
import { isFromPerson, type Request } from '../../store/inbox.ts';
import { explainFailure, findCommand, runCommand, splitCommand } from './commands.ts';
import { extractDirectives } from './directives.ts';
import { takeSecret } from './secrets.ts';
import { confirmSettings } from './setting-commands.ts';

type Verdict = { reply: Reply; request?: undefined } | { request: Request; reply?: undefined };

/** Answers what needs no model, and prepares the rest for it. */
export async function triage(core: Core, actor: Actor, sessionKey: string, request: Request): Promise<Verdict> {
  if (request.approved || request.source === 'webhook') return { request };
  if (!isFromPerson(request)) {
    const { text, settings } = extractDirectives(request.text);
    return { request: text && settings ? { ...request, text, overrides: settings } : request };
  }
  const context = {
    services: core,
    actor,
    sessionKey,
    chat: request.source === 'chat' ? request.deliverTo : undefined,
  };
  try {
    const offer = request.pasted && (await (await import('./pasted.ts')).takePasted(core, request, context));
    if (offer) return { reply: offer };
    return request.secret
      ? { reply: await takeSecret(core, request, context) }
      : await triageMessage(core, request, context);
  } catch (error) {
    return { reply: explainFailure(core, error) };
  }
}

async function triageMessage(core: Core, request: Request, context: ChatContext): Promise<Verdict> {
  const words = request.text.trim();
  if (request.verbatim) return { request };
  if (request.isEdit) {
    const isCommand = splitCommand(extractDirectives(words).text || words).name;
    return isCommand ? { reply: 'I do not run an edited command. Send it as a new message.' } : { request };
  }
  const [firstWord = ''] = words.split(/\s/, 1);
  const triggers = ['/new', '/reset', ...core.config.session.resetTriggers];
  const reset = triggers.some((trigger) => trigger.toLowerCase() === firstWord.toLowerCase());
  const { text, settings } = extractDirectives(reset ? words.slice(firstWord.length).trim() : words);
  if (reset) return { request: { ...request, text, overrides: settings, reset } };
  if (request.attachment) {
    const { name = '', argument } = splitCommand(text);
    const command = findCommand(core, name);
    if (!command?.takesFile) return { request: { ...request, text, overrides: settings } };
    const file = async (maxBytes: number) =>
      (await import('../media/read-attachment.ts')).readAttachment(core, context.sessionKey, request, maxBytes);
    return { reply: await runCommand(command, argument, { ...context, file }) };
  }
  if (settings && !text)
    return { reply: await confirmSettings(enterAgent(core, context.sessionKey), context.sessionKey, settings) };

  // Directives inside a command's argument, such as a task's prompt, belong to that.
  const { name, argument } = splitCommand(settings && /^\/(t|think|thinking|v|verbose)\b/i.test(words) ? text : words);
  const command = name ? findCommand(core, name) : undefined;
  if (command) return { reply: await runCommand(command, argument, context) };
  if (name && !argument) return { reply: `I do not know /${name}. /help lists the commands.` };

  // The first half of a long paste is no question yet.
  for (const feature of request.part?.waitMs ? [] : core.features) {
    const reply = await feature.intercept?.(text, context);
    if (reply !== undefined) return { reply };
  }
  return { request: { ...request, text, overrides: settings } };
}
