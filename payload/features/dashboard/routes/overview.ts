import { Hono } from 'hono';
import { html } from 'hono/html';
import { formatBytes } from '../../../../contract/format-bytes.ts';
import { clip, formatCount, formatUsd } from '../../../base/format.ts';
import type { BudgetData } from '../../../ports/budget.ts';
import type { Report } from '../../../ports/report.ts';
import type { TasksData } from '../../../ports/tasks.ts';
import type { HostFacts } from '../../../reporting/host-probes.ts';
import { makeReport } from '../../../reporting/make-report.ts';
import { findRoot, measurePool, measureRooms } from '../../../reporting/room.ts';
import type { DashboardServices, Routes } from '../context.ts';
import { renderPage } from '../views/layout.ts';
import { type Html, renderCard, renderEmpty, renderTime } from '../views/parts.ts';
import { renderRows, renderSpending, renderStatus } from '../views/report-parts.ts';
import { listWaiting } from '../waiting.ts';

/** The reports whose numbers the overview draws. */
type Reports = {
  system: Report<HostFacts<'memory'>>;
  disk: Report<HostFacts<'pools' | 'datasets'>>;
  budget: Report<BudgetData>;
  tasks: Report<TasksData>;
};

const TASKS_SHOWN = 4;
const COMPACT = new Intl.NumberFormat('en-US', { notation: 'compact' });

export const overviewRoutes: Routes = new Hono();

overviewRoutes.get('/', async (c) => {
  const { services } = c.var;
  const all = await Promise.all(Object.values(services.reports).map((definition) => makeReport(definition, services)));
  const reports = Object.fromEntries(all.map((report) => [report.name, report])) as Reports;
  const waiting = (await listWaiting(services).catch(() => [])).length;
  const notice = html`<p class="notice warn"><a href="/approvals">${formatCount(waiting, 'question')} to answer</a></p>`;
  const body = html`${waiting > 0 && notice}<div class="tiles">${all.map(renderTile)}</div>
    <div class="columns overview">
      <div class="stack">${renderSpending(reports.budget.data)}${renderUpcoming(services, reports)}</div>
      <div class="stack">${renderCapacity(reports)}${renderGroup(reports.system, 'Updates')}${renderGroup(reports.disk, 'Backup')}</div>
    </div>`;
  const subtitle = html`${summarise(all)} As of ${renderTime(services, new Date())}.`;
  return c.html(renderPage(c, { title: 'Overview', subtitle, body, refreshSeconds: 15 }));
});

function summarise(reports: Report[]): string {
  const list = (...statuses: Report['status'][]) =>
    reports.flatMap(({ status, name }) => (statuses.includes(status) ? name : [])).join(', ');
  const [troubled, unknown] = [list('error', 'warn'), list('unknown')];
  const parts = [troubled && `Needs attention: ${troubled}.`, unknown && `Not fully measured: ${unknown}.`];
  return parts.join(' ').trim() || 'Everything is in order.';
}

/** The worst finding, which comes first; or, when all is well, the closing two. */
function renderTile(report: Report): Html {
  const troubles = report.findings.filter(({ level }) => level !== 'info');
  const shown = troubles.length > 0 ? troubles.slice(0, 1) : report.findings.slice(-2);
  return html`<a class="card tile" href="/reports/${report.name}">
    <header><h2>${report.title}</h2>${renderStatus(report)}</header>
    <p>${clip(shown.map(({ message }) => message).join(' ') || 'No findings.', 120)}</p>
    ${troubles.length > 1 && html`<small>and ${troubles.length - 1} more</small>`}
  </a>`;
}

function renderCapacity({ system, disk, budget }: Reports): Html {
  const { memory } = system.data;
  const { pools, datasets } = disk.data;
  const limits = (budget.data.limits ?? []).map(({ period, unit, used, allowed, fraction }) => {
    const label = `${unit === 'usd' ? 'Cost' : 'Tokens'} ${period === 'daily' ? 'today' : 'this month'}`;
    const format = unit === 'usd' ? formatUsd : COMPACT.format;
    return allowed === null ? [] : [{ label, value: `${format(used)} of ${format(allowed)}`, fraction }];
  });
  const rows = [
    ...(pools ?? []).map((pool) => {
      const root = findRoot(pool.name, datasets);
      const usable = root && root.usedBytes + (root.availableBytes ?? 0);
      const row = measureBytes(`Pool ${pool.name}`, root?.usedBytes ?? pool.allocatedBytes, usable ?? pool.sizeBytes);
      return { ...row, fraction: measurePool(pool, datasets) };
    }),
    ...measureRooms(datasets).map(({ title, usedBytes, leftBytes }) =>
      measureBytes(title, usedBytes, usedBytes + leftBytes),
    ),
    ...(memory ? [measureBytes('Memory', memory.totalBytes - memory.availableBytes, memory.totalBytes)] : []),
    ...limits.flat(),
  ];
  return renderCard('Capacity', rows.length > 0 ? renderRows(rows) : renderEmpty('Nothing could be measured.'));
}

function renderGroup({ name, title, observed }: Report, group: string): Html | false {
  const rows = observed.filter((row) => row.group === group);
  return rows.length > 0 && renderCard(group, renderRows(rows), html`<a href="/reports/${name}">${title} report</a>`);
}

function measureBytes(label: string, used: number | undefined, size: number | undefined) {
  if (used === undefined || !size) return { label, value: 'unknown' };
  return { label, value: `${formatBytes(used)} of ${formatBytes(size)}`, fraction: used / size };
}

function renderUpcoming(services: DashboardServices, { tasks: { data } }: Reports): Html {
  const items = (data.tasks ?? [])
    .flatMap(({ nextRunAt, prompt }) =>
      nextRunAt ? [html`<li>${renderTime(services, nextRunAt)}<span>${clip(prompt, 120)}</span></li>`] : [],
    )
    .slice(0, TASKS_SHOWN);
  const empty = renderEmpty(data.tasks ? 'No task is scheduled.' : 'The tasks could not be read.');
  const body = items.length > 0 ? html`<ul class="upcoming">${items}</ul>` : empty;
  return renderCard('Coming up', body, html`<a href="/tasks">All tasks</a>`);
}
