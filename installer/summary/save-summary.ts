import { ACCOUNTS, HOME_FILES } from '../../contract/paths.ts';
import type { Site } from '../state/site.ts';
import { renderSummary, type Summary } from './summary.ts';

/** Leaves the summary on the machine: for the login account, and for the dashboard. */
export async function saveSummary(site: Site, summary: Summary): Promise<void> {
  const { files } = site.machine;
  const text = renderSummary(summary);
  const json = `${JSON.stringify(summary, null, 2)}\n`;
  const agent = { owner: ACCOUNTS.agent.id, mode: 0o600 };
  await files.write(`${site.data('config')}/summary.txt`, text);
  await files.write(`${site.data('config')}/summary.json`, json);
  await files.write(`${site.data('agent')}/${HOME_FILES.summaryText}`, text, agent);
  await files.write(`${site.data('agent')}/${HOME_FILES.summaryJson}`, json, agent);
}

/** The gateway sends it on Telegram when it next runs. */
export async function notifyOperator(site: Site, name: string, text: string): Promise<void> {
  const { files } = site.machine;
  const folder = `${site.data('agent')}/${HOME_FILES.notices}`;
  if ((await files.kind(folder)) !== 'folder') await files.remove(folder);
  await files.makeFolder(folder, { owner: ACCOUNTS.agent.id, mode: 0o700 });
  await files.write(`${folder}/${name}.txt`, text, { owner: ACCOUNTS.agent.id, mode: 0o600 });
}
