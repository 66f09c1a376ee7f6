import { UserError } from '../../../contract/exit-status.ts';
import { describeError } from '../../base/logger.ts';
import { toAccount } from '../../chat/channels/kinds.ts';
import { whatsapp } from '../../chat/channels/whatsapp/kind.ts';
import { readLink } from '../../chat/channels/whatsapp/linked.ts';
import { findByAccount, findByName, findNameProblem } from '../../people/household.ts';
import type { ChatContext, Reply } from '../../ports/feature.ts';
import { addPerson, setAccount } from '../../store/people/people.ts';
import { adopt, startLinking } from './link.ts';
import type { Needs } from './needs.ts';

const RISK =
  'WhatsApp has no official way in for an assistant, so I join as a linked device. WhatsApp may ban a number that uses an unofficial client. Give me a number of my own, such as a prepaid one in a spare phone, and not one that you could not bear to lose.';
const USAGE = [
  '/whatsapp allow +NUMBER NAME lets a number in. Give "me" as the name for your own.',
  '/whatsapp groups on, or off, says whether I answer in the groups that the linked number is in.',
  '/whatsapp off ends the link.',
].join('\n');
const WHERE = 'On that phone, open WhatsApp, then Linked devices, then Link a device.';

/** `/whatsapp`. The dashboard's page sends `qr` and `yes` too. */
export async function runWhatsApp(words: string, { services: core }: ChatContext<Needs>): Promise<Reply> {
  const [, verb = '', rest = ''] = /^(\S*)\s*(.*)$/s.exec(words) ?? [];
  switch (verb.toLowerCase()) {
    case 'link':
      return link(core, rest);
    case 'qr':
      await begin(core);
      return `${WHERE} Scan the code on the dashboard's page WhatsApp, which you reach from People.`;
    case 'allow':
      return allow(core, rest);
    case 'groups':
      return setGroups(core, rest.toLowerCase());
    case 'off':
      return unlink(core, rest);
    default:
      return describe(core);
  }
}

async function describe(core: Needs): Promise<string> {
  const status = (await core.channelStatus()).find(({ name }) => name === 'whatsapp');
  const how = "To link it, send /whatsapp link and that phone's number, as in: /whatsapp link +15555550123";
  if (!readLink(core.paths)) return `${RISK}\n\n${how}`;
  return `WhatsApp: ${status?.detail ?? 'It is turned off.'}\n\n${status?.state === 'failed' ? how : USAGE}`;
}

async function link(core: Needs, typed: string): Promise<Reply> {
  const isAgreed = /\syes$/i.test(typed);
  const number = readNumber(typed.replace(/\syes$/i, ''));
  if (!isAgreed) return { text: RISK, buttons: [{ label: `Link ${number}`, command: `/whatsapp link ${number} yes` }] };
  const code = (await begin(core, number)).replace(/^.{4}/, '$&-');
  return `${WHERE} Choose "Link with phone number instead", and type this code within two minutes:\n\n${code}`;
}

async function begin(core: Needs, number?: string): Promise<string> {
  if (!core.reconnectChannels) throw new UserError('Only a gateway that is online can link WhatsApp. Use its chat.');
  if (!core.config.channels.whatsapp.enabled)
    await core.saveConfig([{ path: ['channels', 'whatsapp', 'enabled'], value: true }]);
  return startLinking(core, number).catch((error) => {
    throw new UserError(`WhatsApp gave me no code, and nothing was changed. ${describeError(error)} Try again later.`);
  });
}

async function allow({ db, readHousehold }: Needs, typed: string): Promise<string> {
  const [, digits = '', name] = /^(.*\d)\s+(\p{L}\S*)$/u.exec(typed) ?? [];
  if (!name) throw new UserError('Give the number and a name, as in: /whatsapp allow +15555550123 me');
  const account = toAccount(whatsapp, readNumber(digits));
  const household = await readHousehold();
  const holder = findByAccount(household, account);
  if (holder) return `That number is ${holder.name}'s already. /people changes or removes them.`;
  const person = /^me$/i.test(name) ? household[0] : findByName(household, name);
  if (person) {
    await setAccount(db, account, person.id);
    const whose = person.role === 'operator' ? 'yours, with your conversation and all your rights' : `${person.name}'s`;
    return `${account.userId} is now ${whose}.`;
  }
  const problem = findNameProblem(household, name);
  if (problem) throw new UserError(problem);
  await db.transaction((client) => addPerson(client, account, name, 'member'));
  return `${name} is now a member, and can write to me from ${account.userId}.`;
}

async function setGroups(core: Needs, choice: string): Promise<string> {
  if (choice !== 'on' && choice !== 'off') throw new UserError('Send /whatsapp groups on, or /whatsapp groups off.');
  await core.saveConfig([{ path: ['channels', 'whatsapp', 'groups'], value: choice === 'on' ? ['*'] : [] }]);
  return choice === 'on'
    ? 'I now answer the household in groups, when they mention me. Everyone in the group can read my answers.'
    : 'I no longer answer in WhatsApp groups.';
}

async function unlink(core: Needs, agreed: string): Promise<Reply> {
  const number = readLink(core.paths)?.number;
  if (!number) return 'WhatsApp is not linked.';
  if (agreed.toLowerCase() !== 'yes') {
    const text = `End the link to ${number}? People and their conversations stay.`;
    return { text, buttons: [{ label: 'End the link', command: '/whatsapp off yes' }] };
  }
  const isTold = await core.channels
    .get('whatsapp')
    ?.logOut?.()
    .then(
      () => true,
      () => false,
    );
  await adopt(core);
  return `WhatsApp is no longer linked.${isTold ? '' : ' On the phone, remove me under Linked devices too.'}`;
}

function readNumber(typed: string): string {
  const number = typed.replace(/\(0\)|[\s().-]|\p{Cf}/gu, '').replace(/^00/, '+');
  if (/^\+[1-9]\d{6,14}$/.test(number)) return number;
  throw new UserError("Write the number with a plus and its country's code, as in +15555550123.");
}
