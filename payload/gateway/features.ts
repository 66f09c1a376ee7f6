import { alertsFeature } from '../alerts/feature.ts';
import { budgetFeature } from '../budget/feature.ts';
import { dashboardFeature } from '../dashboard/feature.ts';
import { publishFeature } from '../publish/feature.ts';
import { reportsFeature } from '../reports/feature.ts';
import { tasksFeature } from '../tasks/feature.ts';
import type { Feature } from './feature.ts';

/** In the order in which they migrate and start. */
export const features: Feature[] = [
  reportsFeature,
  tasksFeature,
  budgetFeature,
  publishFeature,
  alertsFeature,
  dashboardFeature,
];
