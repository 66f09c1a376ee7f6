import { Hono } from 'hono';
import { html } from 'hono/html';
import { HTTPException } from 'hono/http-exception';
import { UserError } from '../../../../contract/exit-status.ts';
import { OPERATOR, type Person } from '../../../people/person.ts';
import { spellOut } from '../../../ports/questions.ts';
import type { Routes, Visit } from '../context.ts';
import { carryOut } from '../forms/carry-out.ts';
import { renderPage } from '../views/layout.ts';
import { type Html, renderCard, renderFormToken, renderNotice } from '../views/parts.ts';
import { describeAccounts, readFields, renderInvitation, renderPersonForm, renderRow } from '../views/people-parts.ts';
import { renderLastReply } from '../views/reply.ts';

export const peopleRoutes: Routes = new Hono();

peopleRoutes.get('/people', async (c) => c.html(await renderPeople(c)));

peopleRoutes.post('/people', (c) =>
  carryOut(
    c,
    '/people',
    () => runPeople(c, 'invite', c.var.field('name'), c.var.field('role')),
    (problem) => renderPeople(c, problem),
  ),
);

peopleRoutes.get('/people/:id', async (c) => c.html(await renderPerson(c)));

peopleRoutes.post('/people/:id', (c) =>
  carryOut(
    c,
    '/people',
    () => changePerson(c),
    (problem) => renderPerson(c, problem),
  ),
);

/** It only asks. The answer removes. */
peopleRoutes.post('/people/:id/remove', (c) =>
  carryOut(
    c,
    '/people',
    async () => runPeople(c, 'remove', (await findPerson(c)).name),
    (problem) => renderPerson(c, problem),
  ),
);

/** Only what was edited on the page, so that an old page does not give back a right that was taken meanwhile. */
async function changePerson(c: Visit): Promise<string> {
  const person = await findPerson(c);
  const shown = new URLSearchParams(c.var.field('shown'));
  const done: string[] = [];
  for (const [name] of readFields(person)) {
    const value = c.var.field(name).trim();
    if (value === (shown.get(name) ?? value)) continue;
    const [, right] = name.split('may-');
    const [verb, word] = right
      ? [value ? 'give' : 'take', right]
      : [name, value || (name === 'rename' ? '' : 'default')];
    const reply = await runPeople(c, verb, person.name, word).catch((error) => {
      if (!(error instanceof UserError) || done.length === 0) throw error;
      throw new UserError([...done, `The rest is not saved. ${error.message}`].join('\n'));
    });
    done.push(spellOut(reply));
  }
  return done.join('\n') || 'Nothing was changed.';
}

async function runPeople(c: Visit, verb: string, ...typed: string[]) {
  const words = typed.map((word) => word.trim());
  const wrong = words.find((word) => !/^\S+$/.test(word));
  if (wrong !== undefined) throw new UserError(wrong ? `Write "${wrong}" as one word.` : 'Fill in the name.');
  return c.var.services.runCommand('people', [verb, ...words].join(' '));
}

async function findPerson(c: Visit): Promise<Person> {
  const person = (await c.var.services.readHousehold()).find(({ id }) => id !== OPERATOR && id === c.req.param('id'));
  if (person) return person;
  throw new HTTPException(404, { message: 'That person is no longer in the household.' });
}

async function renderPeople(c: Visit, problem?: string): Promise<Html> {
  const rows = (await c.var.services.readHousehold()).map(renderRow);
  return renderPage(c, {
    title: 'People',
    subtitle: 'Each has a conversation, a memory and files of their own.',
    action: html`<a class="button" href="/people/whatsapp">WhatsApp</a>`,
    body: html`${renderLastReply(c)}
      <div class="columns">
        ${renderCard('Household', html`<ul class="list">${rows}</ul>`)}
        ${renderCard('Invite someone', html`<div class="stack">${renderNotice('error', problem)}${renderInvitation(c)}</div>`)}
      </div>`,
  });
}

async function renderPerson(c: Visit, problem?: string): Promise<Html> {
  const person = await findPerson(c);
  return renderPage(c, {
    title: person.name,
    subtitle: describeAccounts(person),
    action: html`<form method="post" action="/people/${encodeURIComponent(person.id)}/remove">
      ${renderFormToken(c)}<button>Remove</button>
    </form>`,
    body: html`<div class="narrow stack">
      ${renderNotice('error', problem)}<div class="card">${renderPersonForm(c, person)}</div>
    </div>`,
  });
}
