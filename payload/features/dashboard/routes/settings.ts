import { Hono } from 'hono';
import { html } from 'hono/html';
import type { Setting, SettingName } from '../../../ports/settings.ts';
import type { Routes, Visit } from '../context.ts';
import { carryOut } from '../forms/carry-out.ts';
import { renderPage } from '../views/layout.ts';
import { type Html, renderDraftNotice, renderFormToken, renderNotice, renderProblemSlot } from '../views/parts.ts';
import { renderLastReply } from '../views/reply.ts';

export const settingRoutes: Routes = new Hono();

settingRoutes.get('/settings', async (c) => c.html(await renderSettings(c)));

/** Each setting has a form of its own, so that an old page cannot undo a change to another. */
settingRoutes.post('/settings/:name', (c) =>
  carryOut(
    c,
    '/settings',
    () => c.var.services.settings.change(c.req.param('name') as SettingName, c.var.field('value')),
    (problem) => renderSettings(c, problem),
  ),
);

async function renderSettings(c: Visit, problem?: string): Promise<Html> {
  const settings = await c.var.services.settings.list();
  const refused = settings.find(({ name }) => name === c.req.param('name'));
  const cards = settings.map((setting) => renderSetting(c, setting, setting === refused ? problem : undefined));
  return renderPage(c, {
    title: 'Settings',
    subtitle: 'For the API key, backups and restarts, send /key, /backup or /restart in the chat.',
    body: html`${!refused && renderNotice('error', problem)}${renderLastReply(c)}<div class="settings">${cards}</div>`,
  });
}

function renderSetting(c: Visit, setting: Setting, problem: string | undefined): Html {
  const { name, label, about, value, shown, choices, example, origin } = setting;
  const chosen = choices.find((choice) => choice.value === value);
  const options = (chosen ? choices : [{ value, label: shown }, ...choices]).map(
    (choice) =>
      html`<option value="${choice.value}" ${choice.value === value ? 'selected' : ''}>${choice.label}</option>`,
  );
  const text = problem ? c.var.field('value') : (chosen?.label ?? value);
  const control = example
    ? html`<input id="${name}" name="value" value="${text}" autocomplete="off" aria-describedby="${name}-about" required>`
    : html`<select id="${name}" name="value" aria-describedby="${name}-about">${options}</select>`;
  const examples =
    example && `For example: ${[example, ...choices.slice(-1).map((choice) => choice.label)].join(' or ')}.`;
  return html`<section class="card">
    <h2><label for="${name}">${label}</label></h2>
    <small id="${name}-about">${about} ${examples}</small>
    <form method="post" action="/settings/${name}">
      ${renderFormToken(c)}${renderProblemSlot()}${renderDraftNotice()}
      <div class="with-button">${control}<button aria-label="Save: ${label}">Save</button></div>
    </form>
    ${renderNotice('error', problem)}
    <small>In force: ${shown}${origin && ` (from ${origin})`}</small>
  </section>`;
}
