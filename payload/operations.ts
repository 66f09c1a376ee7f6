import { alertsFeature } from './alerts/feature.ts';
import { budgetFeature } from './budget/feature.ts';
import type { Feature } from './gateway/feature.ts';
import { publishFeature } from './publish/feature.ts';
import { reportsFeature } from './reports/feature.ts';
import { tasksFeature } from './tasks/feature.ts';

export const operationFeatures: Feature[] = [
  reportsFeature,
  tasksFeature,
  budgetFeature,
  publishFeature,
  alertsFeature,
];

export { operationCommands } from './operation-commands.ts';
