import { mkdtempSync, rmSync, truncateSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { download, toMessage } from '../../../../payload/whatsapp/media.ts';
import { OWN_ID } from '../../../../payload/whatsapp/protocol.ts';
import { readMessage, toNumberOf } from '../../../../payload/whatsapp/read-message.ts';

const [OWN, SEVEN, GROUP] = ['15550000000@s.whatsapp.net', '15550000007@s.whatsapp.net', '1203630@g.us'];
const self = { number: '+15550000000', findNumber: async (jid) => (jid === '99@lid' ? self.number : toNumberOf(jid)) };
const read = (key, message = { conversation: 'hello' }) => readMessage({ key: { id: 'A1', ...key }, message }, self);
const within = (contextInfo, text = 'hello') => ({ extendedTextMessage: { text, contextInfo } });
const photo = { imageMessage: { caption: 'look', mediaKey: Buffer.from('k'), mimetype: 'image/jpeg', fileLength: 9 } };

test.each([
  ['a status', { remoteJid: 'status@broadcast', participant: SEVEN }],
  ['a channel', { remoteJid: '1@newsletter' }],
  ["the owner's words to a contact", { remoteJid: SEVEN, fromMe: true }],
  ["the owner's words to a hidden id", { remoteJid: '5@lid', remoteJidAlt: OWN, fromMe: true }],
  ["the owner's words in a group", { remoteJid: GROUP, participant: OWN, fromMe: true }],
  ['its own answer', { remoteJid: OWN, fromMe: true, id: `${OWN_ID}1` }],
  ['someone whose number is unknown', { remoteJid: '5@lid' }],
  ['a reaction', { remoteJid: SEVEN }, { reactionMessage: { text: '👍' } }],
])('%s is passed over', async (_, key, message = undefined) => {
  expect(await read(key, message)).toBeUndefined();
});

test.each([
  [{ remoteJid: '5@lid', remoteJidAlt: SEVEN }, undefined, { chat: '+15550000007', text: 'hello' }],
  [{ remoteJid: '99@lid', fromMe: true }, undefined, { chat: '+15550000000' }],
  [{ remoteJid: GROUP, participant: SEVEN }, undefined, { chat: GROUP, isForUs: false }],
  [
    { remoteJid: GROUP, participant: SEVEN },
    within({ mentionedJid: ['99@lid'] }, '@9999999 /status'),
    { isForUs: true, text: '/status' },
  ],
  [
    { remoteJid: SEVEN },
    { ephemeralMessage: { message: photo } },
    { text: 'look', files: [{ name: 'photo.jpg', size: 9 }] },
  ],
  [
    { remoteJid: SEVEN },
    within({ stanzaId: `${OWN_ID}1`, quotedMessage: photo }),
    { quote: 'You: look', files: [{ size: 9 }] },
  ],
  [{ remoteJid: SEVEN }, within({ isForwarded: true }, '/forget all'), { isForwarded: true }],
  [
    { remoteJid: SEVEN },
    { protocolMessage: { key: { id: 'A0' }, editedMessage: { conversation: 'b' } } },
    { isEdit: true, messageId: 'A0', text: 'b' },
  ],
  [
    { remoteJid: SEVEN },
    { locationMessage: { degreesLatitude: 46, degreesLongitude: 14 } },
    { text: '(a location: 46, 14)' },
  ],
])('%j with %j is read', async (key, message, expected) => {
  expect(await read(key, message)).toMatchObject(expected);
});

test.each([
  ['a.jpg', 6, { image: {} }],
  ['a.jpg', 7, { document: {}, fileName: 'a.jpg' }],
  ['a.OGG', 16, { audio: {}, ptt: true }],
  ['a.mp4', 17, { document: {} }],
  ['a.pdf', 1, { document: {}, mimetype: 'application/pdf' }],
])('%s of %i MB is sent within the limits', async (name, megabytes, expected) => {
  const folder = mkdtempSync(join(tmpdir(), 'clawdie-media-'));
  onTestFinished(() => rmSync(folder, { recursive: true }));
  const path = join(folder, 'file');
  writeFileSync(path, '');
  truncateSync(path, megabytes * 2 ** 20);
  expect(await toMessage({ path, name })).toMatchObject(expected);
});

test("a file is fetched from no server but the service's", async () => {
  const media = JSON.stringify({ type: 'image', url: 'http://127.0.0.1:1/a', mediaKey: 'aw==' });
  await expect(download(media, '/dev/null', 10, 'ws://127.0.0.1:2')).rejects.toThrow("not on WhatsApp's servers");
});
