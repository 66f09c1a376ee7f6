import { createVisitor, logIn } from '../payload/features/dashboard/visitor.ts';
import { waitFor } from '../stand-ins/wait-for.ts';
import { runLine } from './stage.ts';

/** The subcommands, flags and choices in a command's help. */
export async function observeHelp(command, folder) {
  const { stdout } = await runLine(`${command} --help`, folder);
  const findAll = (pattern) => [...stdout.matchAll(pattern)].flatMap((match) => match.slice(1).filter(Boolean));
  return {
    commands: findAll(new RegExp(`^ +${command} ([a-z-]+)`, 'gm')),
    flags: findAll(/^ {2,6}(?:(-\w), )?(--[a-z-]+)/gm),
    choices: findAll(/\[choices:([^\]]*)\]/g).flatMap((list) => list.match(/\w+/g)),
  };
}

export async function observeRun(line, folder, env) {
  const { exitCode, stdout } = await runLine(line, folder, env);
  return { exitCode, fields: line.includes('--json') ? listFields(JSON.parse(stdout)) : [] };
}

/** `visits` are such as "GET /tasks" and "POST /chat text=Hello". Those that begin with "stranger" have no login. */
export async function observeVisits(visits, assistant) {
  const [operator, stranger] = [await logIn(assistant), createVisitor(assistant)];
  const seen = {};
  for (const visit of visits) {
    const [, isStranger, method, path, form] = /^(stranger )?(\w+) (\S+) ?(.*)/.exec(visit);
    const visitor = isStranger ? stranger : operator;
    const send = isStranger ? visitor.post : visitor.submit;
    const { status, headers, text } =
      method === 'GET' ? await visitor.get(path) : await send(path, Object.fromEntries(new URLSearchParams(form)));
    const type = headers['content-type']?.split(';')[0];
    const fields = type === 'application/json' ? listFields(JSON.parse(text)) : [];
    seen[visit] = { status, location: headers.location?.replace(/(?<=\?reply=).*/, 'ID'), type, fields };
  }
  return seen;
}

/** The commands that a started gateway puts in Telegram's menu. */
export async function observeChatCommands({ telegram }) {
  const { body } = await waitFor(() => telegram.calls.find(({ method }) => method === 'setMyCommands'));
  return body.commands.map(({ command }) => command);
}

/** Each place in a JSON document with its type, as "checks[].name: string". */
export function listFields(value, path = '') {
  if (value === null || typeof value !== 'object') return [`${path}: ${value === null ? 'null' : typeof value}`];
  const inside = Array.isArray(value)
    ? value.flatMap((item) => listFields(item, `${path}[]`))
    : Object.entries(value).flatMap(([key, item]) => listFields(item, `${path}.${key}`));
  return [...new Set([`${path}: ${Array.isArray(value) ? 'array' : 'object'}`, ...inside])];
}

/** The promised fields that `found` lacks. A null promises only that the field is there. */
export function findLostFields(promised, found) {
  const isThere = (field) => found.some((one) => one.startsWith(field.replace(/: null$/, ': ')));
  return promised.filter((field) => !isThere(field));
}
