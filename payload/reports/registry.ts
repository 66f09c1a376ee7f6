import { redactDeep } from '../process/redactor.ts';
import { operatorTimeZone } from '../tasks/local-time.ts';
import { budgetReport } from './budget-report.ts';
import type { ReportDefinition, Sources } from './definition.ts';
import { diskReport } from './disk-report.ts';
import { publishReport } from './publish-report.ts';
import { systemReport } from './system-report.ts';
import { tasksReport } from './tasks-report.ts';
import { testReport } from './test-report.ts';

export const REPORTS = {
  system: systemReport,
  disk: diskReport,
  tasks: tasksReport,
  budget: budgetReport,
  publish: publishReport,
  test: testReport,
};

export type ReportName = keyof typeof REPORTS;
export type ReportOf<Name extends ReportName> = ReturnType<(typeof REPORTS)[Name]['build']>;
export const REPORT_NAMES = Object.keys(REPORTS) as [ReportName, ...ReportName[]];

export function isReportName(name: string): name is ReportName {
  return Object.hasOwn(REPORTS, name);
}

/** A fresh report, with secrets redacted. `Services` will do for `sources`. */
export async function makeReport<Name extends ReportName>(
  name: Name,
  sources: Sources,
  now = new Date(),
): Promise<ReportOf<Name>> {
  const definition: ReportDefinition<object, unknown> = REPORTS[name];
  const moment = { now, timeZone: operatorTimeZone(sources) };
  const report = definition.build({ ...(await definition.gather(sources, moment)), ...moment });
  return redactDeep(report, sources.redact) as ReportOf<Name>;
}
