import { afterAll } from 'vitest';
import { killEveryQemu } from './qemu.ts';

afterAll(killEveryQemu);
