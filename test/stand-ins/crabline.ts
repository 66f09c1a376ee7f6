import { mkdtemp, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { onTestFinished } from 'vitest';

/** Starts one of the chat servers of `@openclaw/crabline`. `events` is all that it has seen, and `inject` writes to the bot. */
export async function startCrabline(start, options = {}) {
  const folder = await mkdtemp(join(tmpdir(), 'crabline-'));
  const events = [];
  const recorderPath = join(folder, 'events.jsonl');
  const { manifest, close } = await start({ recorderPath, onEvent: (event) => void events.push(event), ...options });
  onTestFinished(() => close().then(() => rm(folder, { recursive: true })));
  async function inject(body) {
    const headers = { 'content-type': 'application/json', 'x-crabline-admin-token': manifest.adminToken };
    const response = await fetch(manifest.endpoints.adminInboundUrl, {
      method: 'POST',
      headers,
      body: JSON.stringify(body),
    });
    if (!response.ok) throw new Error(await response.text());
  }
  return { ...manifest, events, inject };
}
