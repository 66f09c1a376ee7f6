import { describeJob } from '../../agent/background/describe-job.ts';
import { formatCount, formatDuration } from '../../base/format.ts';
import type { Moment } from '../../base/local-time.ts';
import { formatLocal } from '../../base/local-time.ts';
import type { Probed, Report, Sections } from '../../ports/report.ts';
import type { ReportDefinition } from '../../ports/report-definition.ts';
import type { Task, TasksData } from '../../ports/tasks.ts';
import { assembleReport, attempt, DATABASE_ADVICE, emptySections, readProbe } from '../../reporting/assemble.ts';
import { type Job, listJobs } from '../../store/jobs.ts';
import { describeSchedule } from './describe-task.ts';
import { listTasks } from './task-store.ts';

const OVERDUE_MS = 5 * 60_000;
/** How long a task that has ended still counts as failed. */
const RECENT_MS = 24 * 60 * 60_000;
const ENDED_SHOWN = 5;

type Inputs = { tasks: Probed<Task[]>; jobs?: Job[] };

export const tasksReport: ReportDefinition<Inputs, TasksData> = {
  command: 'tasks',
  description: 'Scheduled tasks, background jobs, and how they went',
  usesDatabase: true,
  isPersonal: true,
  gather: async ({ db }, _moment, owner) => ({
    tasks: await attempt(listTasks(db, owner)),
    // A database that fails is reported with the tasks.
    jobs: await listJobs(db, owner).catch(() => []),
  }),
  build: buildTasksReport,
};

export function buildTasksReport({ tasks: probed, jobs = [], ...moment }: Inputs & Moment): Report<TasksData> {
  const sections = emptySections();
  const tasks = readProbe(sections, 'the tasks', probed, DATABASE_ADVICE);
  if (tasks) describeTasks(sections, tasks, moment);
  describeJobs(sections, jobs, moment);
  const data = { timeZone: moment.timeZone, tasks };
  return assembleReport({ name: 'tasks', title: 'Tasks', now: moment.now }, sections, data);
}

function describeTasks(sections: Sections, tasks: Task[], moment: Moment): void {
  const { observed, findings, operatorNotes } = sections;
  const active = tasks.filter(({ status }) => status === 'active');
  const ended = tasks.filter(({ status }) => status !== 'active');
  observed.push({ group: 'Schedule', label: 'Active tasks', value: `${active.length}` });
  observed.push({ group: 'Schedule', label: 'Time zone', value: moment.timeZone });
  for (const task of [...active, ...ended.slice(0, ENDED_SHOWN)]) {
    const last =
      task.lastRun && `, last run ${formatLocal(task.lastRun.dueAt, moment.timeZone)} (${task.lastRun.outcome})`;
    const value = `${describeSchedule(task, moment.timeZone)}${last ?? ''}: ${task.prompt}`;
    observed.push({ group: task.status === 'active' ? 'Active' : 'Ended', label: `Task ${task.id}`, value });
  }
  for (const task of tasks) judgeTask(sections, task, moment);

  if (active.length === 0) {
    findings.push({ code: 'tasks.none', level: 'info', message: 'No task is scheduled.' });
    operatorNotes.push({ kind: 'note', message: 'If you want one, ask for it in plain words, or send /task.' });
    return;
  }
  findings.push({ code: 'tasks.active', level: 'info', message: `${formatCount(active.length, 'task')} scheduled.` });
  operatorNotes.push({ kind: 'note', message: `If one is no longer wanted: /task cancel ${active[0]?.id}` });
}

function describeJobs({ observed, findings, operatorNotes }: Sections, jobs: Job[], { now }: Moment): void {
  for (const job of jobs)
    observed.push({ group: 'In the background', label: `Job ${job.id}`, value: describeJob(job, now) });
  const running = jobs.filter(({ status }) => status === 'running');
  if (running.length === 0) return;
  findings.push({
    code: 'jobs.running',
    level: 'info',
    message: `${formatCount(running.length, 'job')} running in the background.`,
  });
  operatorNotes.push({ kind: 'note', message: `If a job is no longer wanted: /stop ${running[0]?.id}` });
}

function judgeTask({ findings, operatorNotes }: Sections, task: Task, { now }: Moment): void {
  const subject = `${task.id}`;
  const lateMs = task.nextRunAt ? now.getTime() - Date.parse(task.nextRunAt) : 0;
  if (lateMs > OVERDUE_MS) {
    const message = `Task ${subject} is ${formatDuration(lateMs)} overdue.`;
    findings.push({ code: 'task.overdue', level: 'warn', subject, message });
    operatorNotes.push({ kind: 'action', message: 'Tasks run only in a live gateway. If it is stopped, start it.' });
  }
  const run = task.lastRun;
  if (!run || run.status === 'pending' || task.status === 'cancelled') return;
  if (task.status === 'done' && now.getTime() - Date.parse(run.dueAt) > RECENT_MS) return;
  if (run.status !== 'answered') {
    const message = `The last run of task ${subject} ended as ${run.outcome}: ${run.detail}`;
    findings.push({ code: run.retryAt ? 'task.retrying' : 'task.failed', level: 'warn', subject, message });
    return;
  }
  const isOnItsWay = run.delivery === 'waiting' && now.getTime() - Date.parse(run.dueAt) < OVERDUE_MS;
  if (!run.delivery || run.delivery === 'sent' || isOnItsWay) return;
  const message = `The last message of task ${subject} has not reached its chat: ${run.outcome}.`;
  findings.push({ code: 'task.undelivered', level: 'warn', subject, message });
  operatorNotes.push({ kind: 'action', message: 'To see the messages that were not delivered: /undelivered' });
}
