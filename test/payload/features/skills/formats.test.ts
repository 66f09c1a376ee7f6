import { mkdirSync, mkdtempSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { execa } from 'execa';
import { strToU8, zipSync } from 'fflate';
import { expect, onTestFinished, test } from 'vitest';
import { findLacks } from '../../../../payload/agent/skills/find-lacks.ts';
import { parseSkill } from '../../../../payload/agent/skills/parse-skill.ts';
import { configSchema } from '../../../../payload/config/schema/index.ts';
import { fetchSkill } from '../../../../payload/host/jobs/skills/obtain-skill.ts';
import { unpackSkill } from '../../../../payload/host/jobs/skills/unpack-skill.ts';

const SKILL = '---\nname: tides\ndescription: Tides.\n---\nBody';
const zip = (files) => Buffer.from(zipSync(Object.fromEntries(files.map((path) => [path, strToU8(SKILL)]))));
const pathsOf = async (files) => (await files).map(({ path }) => path).sort();

test.each([
  ['metadata:\n  {\n    "openclaw": { "requires": { "env": ["A_KEY"], }, },\n  }', ['variable']],
  ['metadata:\n  clawdbot:\n    requires:\n      bins: no-such-program', ['program']],
  [`metadata: '{openclaw: {requires: {config: ["browser.enabled"]}}}'`, ['setting']],
  ['description: Use when: [asked]\nmetadata: {openclaw: {os: [win32], always: true}}', ['system']],
  ['metadata: {openclaw: {always: true, requires: {env: [A_KEY]}}}', []],
  ['metadata: {openclaw: {skillKey: off}}', ['off']],
  ['metadata: {openclaw: {requires: {bins: [node], anyBins: [no-such-program, sh]}}}', []],
  ['metadata: {author: someone, openclaw: 7}', []],
])('the header %j lacks %j', (header, kinds) => {
  const config = configSchema.parse({ skills: { entries: { off: { enabled: false } } } });
  const skill = parseSkill('tides', `---\n${header}\n---\nBody`);
  expect(findLacks({ config, env: { PATH: '/bin' } }, skill, []).map(({ kind }) => kind)).toEqual(kinds);
});

test('an archive gives the files of its one skill, and none from outside its folder', async () => {
  const paths = ['r/README.md', 'r/t/skill.md', 'r\\t\\a.txt', 'r/t/../../../up', 'r/t/.env', 'r/t/part/SKILL.md'];
  expect(await pathsOf(unpackSkill(zip(paths)))).toEqual(['SKILL.md', 'a.txt', 'part/SKILL.md']);
  await expect(unpackSkill(zip(['a/SKILL.md', 'b/SKILL.md']))).rejects.toThrow('2 skills');
  await expect(unpackSkill(zip(['SKILL.md']).subarray(0, 40))).rejects.toThrow('damaged');
  const large = zipSync({ 'SKILL.md': strToU8(SKILL), zeros: new Uint8Array(11 * 2 ** 20) }, { level: 1 });
  await expect(unpackSkill(Buffer.from(large))).rejects.toThrow('10 MB');
});

test("tar's archive is read without its links", async () => {
  const cwd = mkdtempSync(join(tmpdir(), 'clawdie-skill-'));
  onTestFinished(() => rmSync(cwd, { recursive: true }));
  mkdirSync(join(cwd, 'tides'));
  writeFileSync(join(cwd, 'tides/SKILL.md'), SKILL);
  writeFileSync(join(cwd, 'tides/run'), '#!/bin/sh\n');
  symlinkSync('run', join(cwd, 'tides/link'));
  const { stdout } = await execa('tar', ['-czf', '-', './tides'], {
    cwd,
    encoding: 'buffer',
    stripFinalNewline: false,
  });
  const files = await unpackSkill(Buffer.from(stdout));
  expect(files.map(({ path, isProgram }) => `${path} ${isProgram}`).sort()).toEqual(['SKILL.md false', 'run true']);
});

const API = 'https://api.github.com/repos/owner/repo/contents';

test.each([
  ['https://github.com/owner/repo', API],
  ['https://github.com/owner/repo/tree/main/skills/tides/?tab=readme', `${API}/skills/tides?ref=main`],
  ['https://github.com/owner/repo/blob/v2/skills/tides/SKILL.md', `${API}/skills/tides?ref=v2`],
  ['https://github.com/owner/repo/blob/main/SKILL.md', `${API}?ref=main`],
])('the page %s leads to the files of its folder', async (page, listing) => {
  const file = (name) => ({ type: 'file', name, size: 1, download_url: 'file' });
  const answers = { [listing]: [file('SKILL.md'), { type: 'dir', name: 'bin', url: 'bin' }], bin: [file('run')] };
  const get = async (url) => Buffer.from(url === 'file' ? SKILL : JSON.stringify(answers[url]));
  expect(await pathsOf(fetchSkill(page, get))).toEqual(['SKILL.md', 'bin/run']);
});
