import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { execa } from 'execa';
import { expect, test } from 'vitest';
import { createWorkshop, EXAMPLE_SETUP } from '../iso/support/workshop.ts';

const bin = process.env.CLAWDIE_INSTALLED_BIN;
if (!bin) throw new Error('CLAWDIE_INSTALLED_BIN is not set. Run these with: sh scripts/test-package.sh');

const { folder, flags } = createWorkshop();
const run = (command, ...args) =>
  execa(join(bin, command), args, { cwd: folder, env: { CLAWDIE_HOME: join(folder, 'home') } });

test('clawdie sets up a workspace', async () => {
  await run('clawdie', 'setup');
  expect(readFileSync(join(folder, 'home/workspace/AGENTS.md'), 'utf8')).not.toBe('');
});

test('clawdie-install rehearses, and its payload starts', async () => {
  const { stdout } = await run('clawdie-install', 'rehearse', '--setup', EXAMPLE_SETUP, '--json');
  expect(JSON.parse(stdout)).toMatchObject({
    outcome: 'installed',
    payload: { postgres: expect.stringMatching(/^\d+/) },
  });
});

test('clawdie-iso builds an image with its overlays', async () => {
  await run('clawdie-iso', 'build', ...Object.entries(flags).flatMap(([name, value]) => [`--${name}`, value]));
  const contents = readFileSync(join(folder, 'clawdie.img.manifest.json'), 'utf8');
  for (const path of ['root/.profile', 'etc/rc.d/clawdie_firstboot', 'clawdie/overlays/host/etc/pf.conf'])
    expect(contents).toContain(path);
  await run('clawdie-iso', 'verify', 'clawdie.img');
});
