import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeEach, expect, test } from 'vitest';
import { download, UnreachableError } from '../../../iso/sources/download.ts';
import { startMirror } from '../support/mirror.ts';
import { createFolder, createQuietReporter, writeFiles } from '../support/workshop.ts';

const content = Buffer.from('0123456789'.repeat(1000));
const folder = writeFiles(createFolder(), { set: content });
let count = 0;
let file: string;

beforeEach(() => {
  file = join(folder, `copy${++count}`);
});

async function fetchFrom(mirror) {
  const reporter = createQuietReporter();
  const findFault = async (path) => (readFileSync(path).equals(content) ? undefined : 'it is wrong');
  await download({ url: new URL(`${mirror.url}/set`), file, findFault, advice: 'Do otherwise.' }, reporter);
  expect(readFileSync(file)).toEqual(content);
  return reporter.output();
}

test('shows progress, and then uses the cache until that is damaged', async () => {
  const mirror = await startMirror(folder);
  expect(await fetchFrom(mirror)).toMatch(/100% of .* set/);
  await fetchFrom(mirror);
  expect(mirror.requests).toHaveLength(1);
  writeFileSync(file, 'damaged');
  await fetchFrom(mirror);
  expect(mirror.requests).toHaveLength(2);
});

test('retries after a server error, and resumes after a broken connection', async () => {
  const mirror = await startMirror(folder, (_, response, number) => {
    if (number === 1) response.writeHead(503).end();
    if (number === 2) {
      response.writeHead(200, { 'content-length': content.length }).write(content.subarray(0, 4000));
      const poll = setInterval(() => {
        if (!existsSync(`${file}.part`) || readFileSync(`${file}.part`).length < 4000) return;
        clearInterval(poll);
        response.destroy();
      }, 5);
    }
    return number < 3;
  });
  await fetchFrom(mirror);
  expect(mirror.requests.map(({ range }) => range)).toEqual([undefined, undefined, 'bytes=4000-']);
});

test.each([
  ['sound', content.subarray(0, 100), ['bytes=100-']],
  ['damaged', Buffer.alloc(100), ['bytes=100-', undefined]],
  ['too long', Buffer.alloc(20_000), ['bytes=20000-', undefined]],
])('goes on from a part that an earlier run left %s', async (_, part, ranges) => {
  writeFileSync(`${file}.part`, part);
  const mirror = await startMirror(folder);
  await fetchFrom(mirror);
  expect(mirror.requests.map(({ range }) => range)).toEqual(ranges);
});

test('starts again where the server knows no ranges', async () => {
  writeFileSync(`${file}.part`, content.subarray(0, 100));
  const mirror = await startMirror(folder, (_, response) => Boolean(response.end(content)));
  await fetchFrom(mirror);
  expect(mirror.requests).toHaveLength(1);
});

test('two builds at once fetch it once', async () => {
  const mirror = await startMirror(folder);
  await Promise.all([fetchFrom(mirror), fetchFrom(mirror)]);
  expect(mirror.requests).toHaveLength(1);
});

test.each([
  ['wrong bytes', () => Buffer.from('other'), /was refused: it is wrong. Do otherwise./, 1],
  ['a 404', (_, response) => Boolean(response.writeHead(404).end()), /HTTP 404.*Do otherwise/, 1],
  ['a server that stays down', (_, response) => Boolean(response.writeHead(500).end()), /HTTP 500/, 4],
])('gives up on %s, and keeps nothing', async (_, intercept, message, requests) => {
  const mirror = await startMirror(folder, intercept);
  await expect(fetchFrom(mirror)).rejects.toThrow(message);
  expect(mirror.requests).toHaveLength(requests);
  expect([file, `${file}.part`].filter(existsSync)).toEqual([]);
});

test('says what to do when nothing answers', async () => {
  const mirror = await startMirror(folder);
  await mirror.stop();
  const error = await fetchFrom(mirror).catch((thrown) => thrown);
  expect(error).toBeInstanceOf(UnreachableError);
  expect(error.message).toMatch(/Can't reach 127.0.0.1.*Do otherwise/);
});
