import { operationFeatures } from '../operations.ts';
import type { Feature } from './feature.ts';

export const features: Feature[] = [...operationFeatures];
