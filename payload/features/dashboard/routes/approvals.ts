import { Hono } from 'hono';
import { html } from 'hono/html';
import { redactDeep } from '../../../base/redactor.ts';
import { may } from '../../../people/rights.ts';
import { listAllowances } from '../../../store/people/allowances.ts';
import type { Routes, Visit } from '../context.ts';
import { carryOut } from '../forms/carry-out.ts';
import { renderPage } from '../views/layout.ts';
import { type Html, renderCard, renderEmpty, renderFormToken, renderLive, renderNotice } from '../views/parts.ts';
import { renderLastReply, renderQuestion } from '../views/reply.ts';
import { listWaiting } from '../waiting.ts';

export const approvalRoutes: Routes = new Hono();

approvalRoutes.get('/approvals', async (c) => c.html(await renderApprovals(c)));

approvalRoutes.post('/approvals/clear', (c) =>
  carryOut(
    c,
    '/approvals',
    () => c.var.services.runCommand('approvals', 'clear'),
    (problem) => renderApprovals(c, problem),
  ),
);

approvalRoutes.post('/answer/:code/:choice', (c) =>
  carryOut(
    c,
    c.var.field('page') === '/people' ? '/people' : '/approvals',
    () => c.var.services.runCommand('answer', `${c.req.param('code')} ${c.req.param('choice')}`),
    (problem) => renderApprovals(c, problem),
  ),
);

async function renderApprovals(c: Visit, problem?: string): Promise<Html> {
  const questions = (await listWaiting(c.var.services)).map((question) => renderQuestion(c, question));
  const none = html`<div class="card">${renderEmpty('No question is waiting for you.')}</div>`;
  return renderPage(c, {
    title: 'Approvals',
    subtitle: 'An answer counts once, whether you give it here or in the chat.',
    refreshSeconds: problem ? undefined : 3,
    body: html`${renderNotice('error', problem)}${renderLastReply(c)}
      ${renderLive('waiting', questions.length > 0 ? html`${questions}` : none)}
      ${renderLive('standing', await renderStanding(c))}`,
  });
}

/** Those that the operator gave. Whoever may approve for themselves keeps theirs private. */
async function renderStanding(c: Visit): Promise<Html | false> {
  const { db, readHousehold, redact } = c.var.services;
  const people = (await readHousehold()).filter(
    (person) => person.role === 'operator' || !may({ person, owner: person.id }, 'approve'),
  );
  const names = new Map(people.map(({ id, name }) => [id, name]));
  const items = redactDeep(await listAllowances(db, [...names.keys()]), redact).map(
    ({ personId, tool, action }) =>
      html`<li><div><code>${`${tool} ${action}`.trim()}</code><small>For ${names.get(personId)}</small></div></li>`,
  );
  const clear = html`<form method="post" action="/approvals/clear">${renderFormToken(c)}<button>Ask again</button></form>`;
  return items.length > 0 && renderCard('Always allowed', html`<ul class="list">${items}</ul>`, clear);
}
