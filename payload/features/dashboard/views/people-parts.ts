import { html } from 'hono/html';
import { findKind } from '../../../chat/channels/kinds.ts';
import { GRANTS, type Grant, OPERATOR, type Person } from '../../../people/person.ts';
import { may } from '../../../people/rights.ts';
import type { Visit } from '../context.ts';
import { capitalise } from './layout.ts';
import { type Html, renderBadge, renderDraftNotice, renderFormToken, renderProblemSlot } from './parts.ts';

const RIGHTS = Object.keys(GRANTS) as Grant[];

export function describeAccounts({ accounts }: Person): string {
  return accounts.map(({ channel, userId }) => `${findKind(channel)?.label ?? channel} user ${userId}`).join(', ');
}

export function renderRow(person: Person): Html {
  const { id, name, role } = person;
  const edit = html`<a class="button" href="/people/${encodeURIComponent(id)}" aria-label="Edit ${name}">Edit</a>`;
  return html`<li>
    <div><strong>${name}</strong> ${renderBadge('info', role)}<small>${describeAccounts(person)}</small></div>
    ${id !== OPERATOR && edit}
  </li>`;
}

export function renderInvitation(c: Visit): Html {
  return html`<form method="post" action="/people" class="stack">
    ${renderFormToken(c)}${renderProblemSlot()}${renderDraftNotice()}
    <label>Name <input name="name" value="${c.var.field('name')}" autocomplete="off" required></label>
    ${renderRoles(c.var.field('role'))}
    <small>A guest can only talk, search and set reminders. A member can also work with files and commands.</small>
    <button class="primary">Make an invitation</button>
  </form>`;
}

/** A person's form, in the order of saving: a new role resets the rights, and the other changes go by the old name. */
export function readFields(person: Person): Map<string, string> {
  return new Map([
    ['share', `${person.sharePercent ?? ''}`],
    ['timezone', person.timeZone ?? ''],
    ['role', person.role],
    ...RIGHTS.map((right) => [`may-${right}`, may({ person, owner: person.id }, right) ? 'on' : ''] as const),
    ['rename', person.name],
  ]);
}

export function renderPersonForm(c: Visit, person: Person): Html {
  const fields = readFields(person);
  const read = (name: string) => (c.var.field('shown') ? c.var.field(name) : fields.get(name));
  const rights = RIGHTS.map(
    (right) => html`<label class="check">
      <input type="checkbox" name="may-${right}" ${read(`may-${right}`) ? 'checked' : ''}>${capitalise(GRANTS[right])}
    </label>`,
  );
  return html`<form method="post" action="/people/${encodeURIComponent(person.id)}" class="stack">
    ${renderFormToken(c)}${renderProblemSlot()}${renderDraftNotice()}
    <input type="hidden" name="shown" value="${c.var.field('shown') || `${new URLSearchParams([...fields])}`}">
    <label>Name <input name="rename" value="${read('rename')}" autocomplete="off" required></label>
    ${renderRoles(read('role'))}
    <fieldset><legend>Rights</legend><small>A new role comes with its usual rights.</small>${rights}</fieldset>
    <label>Share of the budget, in per cent
      <input name="share" value="${read('share')}" inputmode="numeric" placeholder="The usual share">
    </label>
    <label>Time zone, such as Europe/Rome
      <input name="timezone" value="${read('timezone')}" autocapitalize="none" placeholder="The machine's">
    </label>
    <button class="primary">Save</button>
  </form>`;
}

function renderRoles(chosen: string | undefined): Html {
  const options = ['member', 'guest'].map(
    (role) => html`<option value="${role}" ${role === chosen ? 'selected' : ''}>${capitalise(role)}</option>`,
  );
  return html`<label>Role <select name="role">${options}</select></label>`;
}
