import { Hono } from 'hono';
import { html } from 'hono/html';
import { HTTPException } from 'hono/http-exception';
import { assistantName } from '../../../base/identity.ts';
import { findCurrentSession } from '../../../store/sessions/session-store.ts';
import type { DashboardServices, Routes, Visit } from '../context.ts';
import { putNameFirst, readChoices, renderSelectors } from '../conversation/choices.ts';
import { type Chat, readChat } from '../conversation/read-chat.ts';
import { digest, renderLines } from '../conversation/render-lines.ts';
import { renderMarkdown } from '../conversation/render-markdown.ts';
import { saveUpload } from '../conversation/save-upload.ts';
import { explainLargeUpload, maxUploadBytes } from '../forms/read-form.ts';
import { renderPage } from '../views/layout.ts';
import { type Html, renderFormToken, renderIcon, renderNotice, renderProblemSlot } from '../views/parts.ts';
import { assetUrl } from './assets.ts';

const MAX_MESSAGE = 20_000;
const OFFLINE = 'The gateway is offline: commands such as /report work, but no model will answer.';

export const chatRoutes: Routes = new Hono();

chatRoutes.get('/chat', async (c) => {
  const { services } = c.var;
  const chat = await readChat(services);
  return c.html(
    renderPage(c, {
      title: 'Chat',
      subtitle: 'Shared with Telegram',
      action: html`<a class="button" href="/chat/transcript">Transcript</a>`,
      body: html`${services.mode === 'offline' && renderNotice('info', OFFLINE)}
        <div class="chat" role="log">${renderChat(services, chat)}</div>
        <form method="post" action="/chat" enctype="multipart/form-data" class="composer">
          ${renderProblemSlot()}
          <p class="attached" hidden><span></span><button type="button">Remove</button></p>
          ${renderFormToken(c)}
          <label class="button" title="Attach a file">${renderIcon('attach')}
            <input type="file" name="file" class="unseen" aria-label="Attach a file"
              data-max-bytes="${maxUploadBytes(c)}" data-too-large="${explainLargeUpload(c)}">
          </label>
          <textarea name="text" rows="1" aria-label="Message" placeholder="Message ${assistantName(services.env)}"></textarea>
          <button type="submit" class="primary" aria-label="Send">${renderIcon('send')}</button>
        </form>
        <form method="post" action="/chat/settings" class="selectors">
          ${renderFormToken(c)}${renderSelectors(services, chat.choices)}<button class="apply">Apply</button>
        </form>
        <script type="module" src="${assetUrl('chat.js')}"></script>`,
    }),
  );
});

/** Which session is the main one can change while the page is open. */
chatRoutes.get('/chat/transcript', async (c) => {
  const { db, config } = c.var.services;
  const session = await findCurrentSession(db, config.session.mainKey);
  return c.redirect(session ? `/sessions/${session.id}` : '/sessions', 303);
});

/** Nothing while the chat is still as `version` shows it. */
chatRoutes.get('/api/chat', async (c) => {
  const chat = await readChat(c.var.services);
  return digest(chat) === c.req.query('version') ? c.body(null, 204) : c.html(renderChat(c.var.services, chat));
});

chatRoutes.post('/chat', async (c) => {
  const { services, field, upload } = c.var;
  const text = field('text').trim();
  if (!text && !upload) throw new HTTPException(400, { message: 'Write a message first.' });
  if (text.length > MAX_MESSAGE) {
    throw new HTTPException(400, { message: `A message can be ${MAX_MESSAGE} characters long. Send it in parts.` });
  }
  if (upload && upload.size > maxUploadBytes(c)) throw new HTTPException(413, { message: explainLargeUpload(c) });
  const attachments = upload && [await saveUpload(services, upload)];
  // The gateway may die between this and the form's receipt, and the page then sends the message again.
  const idempotencyKey = field('key') ? `dashboard:${digest([field('key'), text, attachments])}` : undefined;
  await services.enqueueTurn({ text, source: 'dashboard', idempotencyKey, attachments });
  return backToChat(c);
});

/** Through the slash commands, which check the choice and answer in the conversation. */
chatRoutes.post('/chat/settings', async (c) => {
  const { services, field } = c.var;
  for (const [command, current] of Object.entries(await readChoices(services))) {
    const wanted = field(command);
    if (!wanted || wanted === current) continue;
    if (!/^\w\S{0,199}$/.test(wanted)) throw new HTTPException(400, { message: 'Choose one from the list.' });
    await services.runTurn({ text: `/${command} ${wanted}`, source: 'dashboard' });
  }
  return backToChat(c);
});

function backToChat(c: Visit): Response {
  return c.req.header('accept') === 'application/json' ? c.json({ ok: true }) : c.redirect('/chat', 303);
}

function renderChat(services: DashboardServices, chat: Chat): Html {
  const name = assistantName(services.env);
  const isEmpty = chat.lines.length === 0 && !chat.isBusy;
  return html`<ol class="conversation" data-version="${digest(chat)}"
    data-model="${chat.choices.model}" data-model-label="${putNameFirst(chat.choices.model)}"
    data-think="${chat.choices.think}">
    ${isEmpty && html`<li class="empty" data-key="empty">Say hello to ${name}, or send /help for the commands.</li>`}
    ${renderLines(services, chat.lines)}
    ${chat.fault && renderFault(chat.fault)}
    ${chat.draft && html`<li class="assistant draft" data-key="${digest(chat.draft)}" aria-hidden="true"><div class="bubble">${renderMarkdown(chat.draft)}</div></li>`}
    ${chat.isBusy && html`<li class="working" data-key="working${chat.tool && digest(chat.tool)}">${name} is ${chat.tool ? `running ${chat.tool}` : 'working'}. /stop ends the turn.</li>`}
  </ol>`;
}

function renderFault(fault: string): Html {
  const advice =
    'Until that is put right, a fallback answers if there is one. You can also choose another model below.';
  return html`<li class="fault" data-key="${digest(fault)}">${renderNotice('warn', `${fault}\n${advice}`)}</li>`;
}
