import { Hono } from 'hono';
import { html } from 'hono/html';
import { HTTPException } from 'hono/http-exception';
import { hashPassword } from '../../../../contract/password-hash.ts';
import { checkPassword } from '../access/check-password.ts';
import { clearLoginCookie, writeLoginCookie } from '../access/login-cookie.ts';
import { endLogin, startLogin } from '../access/login-store.ts';
import { findPasswordProblem, PASSWORD_LENGTH } from '../access/new-password.ts';
import { readOperator, replaceOperator } from '../access/operator-store.ts';
import type { Routes, Visit } from '../context.ts';
import { renderPage } from '../views/layout.ts';
import { type Html, renderCard, renderFormToken, renderNotice, renderProblemSlot } from '../views/parts.ts';

const NO_PASSWORD =
  'You log in with a link from /dashboard, and have no password. To log every browser out, send /dashboard close in the chat.';

export const accountRoutes: Routes = new Hono();

accountRoutes.get('/account', (c) => {
  const done = c.req.query('changed') && 'The password is changed, and every other login has ended.';
  return c.html(renderAccount(c, renderNotice('ok', done)));
});

accountRoutes.post('/account', async (c) => {
  const { services, field } = c.var;
  const refuse = (message: string, status: 400 | 429) =>
    c.html(renderAccount(c, renderNotice('error', message)), status);
  const problem = findPasswordProblem(field('password'), field('repeated'));
  if (problem) return refuse(problem, 400);
  const operator = await readOperator(services.db);
  if (!operator) throw new HTTPException(409, { message: NO_PASSWORD });
  const wrong = 'The current password is wrong.';
  const refusal = await checkPassword(c, operator, { email: operator.email, password: field('current'), wrong });
  if (refusal) return refuse(refusal.message, refusal.status === 429 ? 429 : 400);

  // This browser gets a new token too, in case the old one was copied.
  const passwordHash = await hashPassword(field('password'));
  await replaceOperator(services.db, { ...operator, passwordHash });
  const token = await startLogin(services.db, passwordHash);
  if (token) writeLoginCookie(c, token);
  services.log.info("The dashboard's password was changed");
  return c.redirect('/account?changed=1', 303);
});

accountRoutes.post('/logout', async (c) => {
  await endLogin(c.var.services.db, c.var.login.token);
  clearLoginCookie(c);
  return c.redirect('/login', 303);
});

function renderAccount(c: Visit, notice: Html): Html {
  const { email } = c.var.login;
  const form = html`<form method="post" action="/account" class="stack">
      ${renderFormToken(c)}${renderProblemSlot()}
      <input name="username" value="${email}" autocomplete="username" hidden>
      <label>Current password <input name="current" type="password" autocomplete="current-password" required></label>
      <label>New password
        <input name="password" type="password" autocomplete="new-password" minlength="${PASSWORD_LENGTH.least}" required>
      </label>
      <label>New password again <input name="repeated" type="password" autocomplete="new-password" required></label>
      <p class="muted">At least ${PASSWORD_LENGTH.least} characters. Every other browser is logged out.</p>
      <button type="submit" class="primary">Change password</button>
    </form>`;
  return renderPage(c, {
    title: 'Account',
    subtitle: email ?? undefined,
    action: html`<form method="post" action="/logout">${renderFormToken(c)}<button>Log out</button></form>`,
    body: html`<div class="narrow stack">${notice}${renderCard('Password', email ? form : html`<p>${NO_PASSWORD}</p>`)}</div>`,
  });
}
