import { expect, test } from 'vitest';
import { addLoader, chooseShownTools } from '../../../../payload/agent/embedded/load-tools.ts';

const mail = { name: 'mail', summary: 'search and send mail' };
const tools = addLoader([
  { name: 'read' },
  { name: 'mail_search', onDemand: mail },
  { name: 'mail_send', onDemand: mail },
  { name: 'draw', onDemand: { name: 'pictures', summary: 'make a picture' } },
]);
const shownAfter = (...toolCalls) =>
  chooseShownTools(tools, [{ role: 'assistant', toolCalls }]).map(({ name }) => name);

test('a group is shown once it is loaded or used, and no other is', () => {
  expect(shownAfter()).toEqual(['read', 'load_tools']);
  const withMail = ['read', 'mail_search', 'mail_send', 'load_tools'];
  expect(shownAfter({ name: 'load_tools', arguments: { group: 'mail' } })).toEqual(withMail);
  expect(shownAfter({ name: 'mail_send', arguments: {} })).toEqual(withMail);
  expect(shownAfter({ name: 'load_tools', arguments: {} }, { name: 'read' })).toEqual(['read', 'load_tools']);
});

test('the loader names the groups, and is left out when there are none', async () => {
  const loader = tools.at(-1);
  expect(loader.description).toContain('\nmail: search and send mail\npictures: make a picture');
  expect(await loader.run({ group: 'mail' })).toBe('You can now call mail_search, mail_send.');
  await expect(loader.run({ group: 'post' })).rejects.toThrow('Choose from: mail, pictures.');
  expect(addLoader([{ name: 'read' }])).toHaveLength(1);
});

test('long summaries of many groups stay short together', () => {
  const many = Array.from({ length: 30 }, (_, n) => ({ onDemand: { name: `g${n}`, summary: 'word '.repeat(400) } }));
  expect(addLoader(many).at(-1).description.length).toBeLessThan(2800);
});
