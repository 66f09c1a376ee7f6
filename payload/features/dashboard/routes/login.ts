import { Hono } from 'hono';
import { html } from 'hono/html';
import { checkPassword } from '../access/check-password.ts';
import { readLoginCookies, writeLoginCookie } from '../access/login-cookie.ts';
import { findLogin, spendTicket, startLogin, TICKET_MINUTES } from '../access/login-store.ts';
import { readOperator } from '../access/operator-store.ts';
import { linkToLogin, toOwnPath } from '../access/way-back.ts';
import type { Routes, Visit } from '../context.ts';
import { renderDoorway } from '../views/layout.ts';
import { type Html, renderNotice } from '../views/parts.ts';
import { assetUrl } from './assets.ts';

const WRONG = 'The email or the password is wrong.';
const ENDED = 'Your login has ended. Log in again to go on where you were. Unsaved text is kept, but was not sent.';
const SPENT = `That link has been used, or is older than ${TICKET_MINUTES} minutes. Send /dashboard in the chat for a new one.`;

export const loginRoutes: Routes = new Hono();

loginRoutes.get('/login', async (c) => {
  const { db } = c.var.services;
  const next = toOwnPath(c.req.query('next'), c.req.url);
  if (await findLogin(db, readLoginCookies(c))) return c.redirect(next, 303);
  return c.html((await readOperator(db)) ? renderLogin(c, next) : renderSetUp(next));
});

loginRoutes.post('/login', async (c) => {
  const { services, field } = c.var;
  const operator = await readOperator(services.db);
  const next = toOwnPath(field('next'), c.req.url);
  if (!operator) return c.html(renderSetUp(next), 401);
  const refusal = await checkPassword(c, operator, {
    email: field('email'),
    password: field('password'),
    wrong: WRONG,
  });
  const token = refusal ? undefined : await startLogin(services.db, operator.passwordHash);
  if (!token) return c.html(renderLogin(c, next, refusal?.message ?? WRONG), refusal?.status ?? 401);
  writeLoginCookie(c, token);
  return c.redirect(next, 303);
});

loginRoutes.get('/login/link', (c) => c.html(renderTicket(c.req.query('spent') && SPENT)));

loginRoutes.post('/login/link', async (c) => {
  const { db, log } = c.var.services;
  const token = await spendTicket(db, c.var.field('ticket'));
  if (token) {
    log.info(`A dashboard link was used from ${c.env.incoming.socket.remoteAddress}`);
    writeLoginCookie(c, token);
  }
  // Tapping the same link in the chat is the likeliest way back to the dashboard.
  if (token || (await findLogin(db, readLoginCookies(c)))) return c.redirect('/', 303);
  return c.redirect('/login/link?spent=1', 303);
});

function renderTicket(problem: string | undefined): Html {
  return renderDoorway(
    'Open the dashboard',
    html`${renderNotice('error', problem)}
      <noscript>${renderNotice('error', 'The link needs JavaScript, which is off in this browser.')}</noscript>
      <form method="post" action="/login/link" class="stack" hidden>
        <p>This link logs one browser in, once.</p>
        <input type="hidden" name="ticket">
        <button type="submit" class="primary">Log in</button>
      </form>
      <a class="button" href="/login">Other ways to log in</a>
      <script type="module" src="${assetUrl('ticket.js')}"></script>`,
  );
}

function renderLogin(c: Visit, next: string, problem?: string): Html {
  return renderDoorway(
    'Log in',
    html`${renderNotice('error', problem)}${renderNotice('info', c.req.query('ended') && ENDED)}
      <form method="post" action="/login" class="stack">
        <input type="hidden" name="next" value="${next}">
        <label>Email
          <input name="email" value="${c.var.field('email')}" inputmode="email" autocomplete="username"
            autocapitalize="none" spellcheck="false" required ${problem ? '' : 'autofocus'}>
        </label>
        <label>Password
          <input name="password" type="password" autocomplete="current-password" required ${problem ? 'autofocus' : ''}>
        </label>
        <button type="submit" class="primary">Log in</button>
      </form>
      <details class="aside">
        <summary>Forgotten the password?</summary>
        <p>Send <code>/dashboard</code> to your assistant in the chat, for a link that needs no password. For a new
          password, boot the stick with <code>INSTALL_MODE=rescue</code> and a new <code>OPERATOR_PASSWORD</code>.</p>
      </details>`,
  );
}

function renderSetUp(next: string): Html {
  return renderDoorway(
    'Log in from the chat',
    html`<p>Send <code>/dashboard</code> to your assistant in your private chat, and open the link that it sends.</p>
      <details class="aside">
        <summary>Would you rather have a password?</summary>
        <p>Run <code>clawdie set-operator &lt;email&gt;</code> on the machine, or
          <code>npm run set-operator -- &lt;email&gt;</code> in a checkout.</p>
      </details>
      <a class="button primary" href="${linkToLogin(next)}">Check again</a>`,
  );
}
