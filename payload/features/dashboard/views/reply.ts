import { html } from 'hono/html';
import type { Reply } from '../../../ports/feature.ts';
import type { Visit } from '../context.ts';
import { type Html, renderFormToken } from './parts.ts';

/** What the form that led here was answered. */
export function renderLastReply(c: Visit): Html {
  const reply = c.var.replies.get(c.req.query('reply') ?? '') ?? '';
  if (typeof reply !== 'string') return renderQuestion(c, reply);
  // On a phone, holding a link is how an invitation is passed on.
  const parts = reply
    .split(/^(https:\/\/\S+)$/m)
    .map((part, at) => (at % 2 ? html`<a href="${part}">${part}</a>` : part));
  return reply ? html`<p class="notice ok" role="status">${parts}</p>` : html``;
}

/** With the buttons that it has in the chat. Each leads back to this page. */
export function renderQuestion(c: Visit, { text, buttons = [] }: Exclude<Reply, string>): Html {
  const forms = buttons.map(
    ({ label, command }) => html`<form method="post" action="${command.replaceAll(' ', '/')}">
      ${renderFormToken(c)}<input type="hidden" name="page" value="${c.req.path}"><button>${label}</button>
    </form>`,
  );
  return html`<section class="card stack" data-key="${buttons[0]?.command}">
    <p class="verbatim">${text}</p>
    <div class="choices">${forms}</div>
  </section>`;
}
