import { escapeHtml } from '../base/escape-html.ts';
import { clip } from '../base/format.ts';
import type { Report, Sections } from '../ports/report.ts';

/** Telegram's limit. It counts text without tags, so measuring with them errs on the safe side. */
const MESSAGE_LIMIT = 4096;
const MAX_ROWS = 80;

interface Style {
  plain(text: string): string;
  heading(text: string): string;
  group(text: string): string;
}

const TEXT: Style = {
  plain: (text) => clip(text, 2000),
  heading: (text) => text,
  group: (text) => `${clip(text, 80)}:`,
};
const HTML: Style = {
  plain: (text) => escapeHtml(clip(text, 300)),
  heading: (text) => `<b>${text}</b>`,
  group: (text) => `<i>${escapeHtml(clip(text, 80))}</i>`,
};

export function renderText(report: Report): string {
  return layOut(report, report, TEXT);
}

/** One Telegram message. What doesn't fit is dropped, and counted: observations first, the worst finding last. */
export function renderHtml(report: Report): string {
  const shown: Sections = {
    observed: report.observed.slice(0, MAX_ROWS),
    findings: report.findings.slice(0, MAX_ROWS),
    operatorNotes: report.operatorNotes.slice(0, MAX_ROWS),
  };
  const { observed, operatorNotes, findings } = shown;
  for (;;) {
    const html = layOut(report, shown, HTML);
    if (html.length <= MESSAGE_LIMIT) return html;
    const longest = [observed, operatorNotes, findings].find((rows) => rows.length > 5);
    (longest ?? [observed, operatorNotes].find((rows) => rows.length > 0) ?? findings).pop();
  }
}

function layOut(report: Report, shown: Sections, { plain, heading, group }: Style): string {
  const section = (title: string, key: keyof Sections, lines: string[], whenEmpty: string) => {
    const dropped = report[key].length - shown[key].length;
    const rest = dropped > 0 ? [`… ${dropped} more: /dashboard, or clawdie report ${report.name}`] : [];
    return [heading(title), ...(report[key].length > 0 ? lines : [whenEmpty]), ...rest].join('\n');
  };
  const observed = shown.observed.flatMap((row, index) => [
    ...(row.group === shown.observed[index - 1]?.group ? [] : [group(row.group)]),
    `• ${plain(`${row.label}: ${row.value}`)}`,
  ]);
  const findings = shown.findings.map(({ level, message }) => `• [${level}] ${plain(message)}`);
  const notes = shown.operatorNotes.map(({ kind, message }) => `• [${kind}] ${plain(message)}`);
  return [
    heading(`${report.title} report: ${report.status}`),
    section('Observed', 'observed', observed, 'Nothing could be measured.'),
    section('Interpretation', 'findings', findings, 'No findings.'),
    section('Operator Notes', 'operatorNotes', notes, 'None.'),
  ].join('\n\n');
}
