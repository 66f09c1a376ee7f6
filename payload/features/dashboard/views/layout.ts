import { STATUS_CODES } from 'node:http';
import { html } from 'hono/html';
import { RELEASE } from '../../../../contract/release.ts';
import { assistantName } from '../../../base/identity.ts';
import { isRehearsal } from '../../../reporting/rehearsed-host.ts';
import { machineName } from '../access/known-hosts.ts';
import { linkToLogin, toOwnPath } from '../access/way-back.ts';
import type { Visit } from '../context.ts';
import { assetUrl } from '../routes/assets.ts';
import { type Html, renderIcon, renderNotice, renderProblemSlot } from './parts.ts';

interface Page {
  title: string;
  subtitle?: Html | string;
  /** Beside the title. */
  action?: Html;
  body: Html;
  /** How often the browser brings the page up to date: its live parts, or else all of it. */
  refreshSeconds?: number;
}

const REHEARSAL = 'This is a rehearsal. The assistant really runs, but its machine and disks are a model.';
const SECTIONS = ['overview', 'chat', 'tasks', 'files', 'sessions', 'settings'];
/** They share the last section, since a phone's tab bar has room for no more. */
const SETTINGS_TABS = ['settings', 'people', 'approvals', 'install'];

/** A page for the operator, with the navigation. */
export function renderPage(c: Visit, { title, subtitle, action, body, refreshSeconds }: Page): Html {
  const { env } = c.var.services;
  const hasTabs = SETTINGS_TABS.some((name) => isAt(c, `/${name}`));
  const linkTo = (name: string) => {
    const path = name === 'overview' ? '/' : `/${name}`;
    const content = html`${renderIcon(name)}<span>${capitalise(name)}</span>`;
    return renderLink(c, path, content, name === 'settings' ? hasTabs : undefined);
  };
  const tabs = SETTINGS_TABS.map((name) => renderLink(c, `/${name}`, html`${capitalise(name)}`));
  return renderDocument(
    `${title} · ${assistantName(env)}`,
    html`<div class="frame">
      <header class="sidebar">
        <a class="brand" href="/">
          ${renderLogo()}<span><strong>${assistantName(env)}</strong><small>${machineName(env)}</small></span>
        </a>
        <nav class="sections" aria-label="Sections">${SECTIONS.map(linkTo)}</nav>
        <nav class="report-links" aria-label="Reports"><h2>Reports</h2>${renderReportLinks(c)}</nav>
        <div class="account">${linkTo('account')}<small>Clawdie ${RELEASE}</small></div>
      </header>
      <main data-refresh="${refreshSeconds}">
        ${isRehearsal(env) && renderNotice('info', REHEARSAL)}
        ${hasTabs && html`<nav class="tabs always" aria-label="Settings">${tabs}</nav>`}
        <header class="heading">
          <div><h1>${title}</h1>${subtitle && html`<p class="muted">${subtitle}</p>`}</div>
          ${action}
        </header>
        ${renderProblemSlot()}${body}
      </main>
    </div>
    <script type="module" src="${assetUrl('page.js')}"></script>`,
  );
}

/** A page that anyone may see. It tells nothing about the machine. */
export function renderDoorway(title: string, body: Html): Html {
  return renderDocument(
    `${title} · Clawdie`,
    html`<main class="doorway">
      <div class="brand">${renderLogo()}<strong>Clawdie</strong></div>
      <section class="card stack"><h1>${title}</h1>${body}</section>
    </main>`,
  );
}

/** Without scripts, a form that fails ends here, so what was typed into it is shown for copying. */
export function renderProblem(c: Visit, status: number, message: string): Html {
  const typed = c.var.field?.('text') || c.var.field?.('prompt');
  const copy = html`<label>What you typed<textarea rows="8" readonly>${`\n${typed}`}</textarea></label>`;
  const back = toOwnPath(c.req.header('referer'), c.req.url);
  const [href, way] =
    status === 401 ? [linkToLogin(back), 'Log in'] : [back, back === '/' ? 'Go to the overview' : 'Go back'];
  const body = html`<p>${message}</p>${typed && copy}<a class="button" href="${href}">${way}</a>`;
  return renderDoorway(STATUS_CODES[status] ?? 'Error', body);
}

export function renderReportLinks(c: Visit): Html[] {
  return Object.keys(c.var.services.reports).map((name) =>
    renderLink(c, `/reports/${name}`, html`${capitalise(name)}`),
  );
}

export function capitalise(word: string): string {
  return word.charAt(0).toUpperCase() + word.slice(1);
}

function isAt(c: Visit, path: string): boolean {
  return c.req.path === path || c.req.path.startsWith(`${path}/`);
}

function renderLink(c: Visit, path: string, content: Html, isCurrent = isAt(c, path)): Html {
  return html`<a href="${path}" aria-current="${isCurrent ? 'page' : 'false'}">${content}</a>`;
}

function renderLogo(): Html {
  return html`<img src="${assetUrl('icon.svg')}" alt="" width="34" height="34">`;
}

function renderDocument(title: string, body: Html): Html {
  return html`<!doctype html>
<html lang="en">
  <head>
    <meta charset="utf-8">
    <meta name="viewport" content="width=device-width, initial-scale=1, interactive-widget=resizes-content">
    <meta name="color-scheme" content="light dark">
    <title>${title}</title>
    <link rel="icon" href="${assetUrl('icon.svg')}">
    <link rel="stylesheet" href="${assetUrl('style.css')}">
  </head>
  <body>${body}</body>
</html>`;
}
