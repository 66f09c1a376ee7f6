import { dashboardFeature } from '../dashboard/feature.ts';
import { operationFeatures } from '../operations.ts';
import type { Feature } from './feature.ts';

export const features: Feature[] = [...operationFeatures, dashboardFeature];
