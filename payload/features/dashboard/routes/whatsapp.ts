import { Hono } from 'hono';
import { html, raw } from 'hono/html';
import { renderSVG } from 'uqr';
import { spellOut } from '../../../ports/questions.ts';
import type { Routes, Visit } from '../context.ts';
import { carryOut } from '../forms/carry-out.ts';
import { renderPage } from '../views/layout.ts';
import { type Html, renderCard, renderFormToken, renderLive, renderNotice } from '../views/parts.ts';
import { renderLastReply } from '../views/reply.ts';

export const whatsappRoutes: Routes = new Hono();

whatsappRoutes.get('/people/whatsapp', async (c) => c.html(await renderWhatsApp(c)));

// The page gives the warning that the chat asks to be confirmed.
whatsappRoutes.post('/people/whatsapp', (c) => {
  const number = c.var.field('number').trim();
  const act = () => c.var.services.runCommand('whatsapp', number ? `link ${number} yes` : 'qr');
  return carryOut(c, '/people/whatsapp', act, (problem) => renderWhatsApp(c, problem));
});

async function renderWhatsApp(c: Visit, problem?: string): Promise<Html> {
  const { runCommand, readWhatsAppQr } = c.var.services;
  const qr = await readWhatsAppQr();
  const code = qr && html`<div role="img" aria-label="The code to scan">${raw(renderSVG(qr, { border: 4 }))}</div>`;
  const state = html`<p class="verbatim">${spellOut(await runCommand('whatsapp', ''))}</p>`;
  const form = html`<form method="post" action="/people/whatsapp" class="stack">
    ${renderFormToken(c)}
    <label>That phone's number, or nothing for a code to scan
      <input name="number" type="tel" autocomplete="off" placeholder="+15555550123"></label>
    <button class="primary">Link it</button>
  </form>`;
  return renderPage(c, {
    title: 'WhatsApp',
    refreshSeconds: problem ? undefined : 3,
    body: html`<div class="narrow stack">
      ${renderNotice('error', problem)}${renderLastReply(c)}
      ${renderLive('state', html`<div class="card">${code || state}</div>`)}${renderCard('Link a phone', form)}
    </div>`,
  });
}
