import type { StateModel } from '../../model/model.js';
import type { Engine } from '../engine.js';
import { CpuFilters } from './cpu.js';
import { dynamicsOf } from './day-rows.js';
import type { Algorithm, Filters, FilterSettings } from './filters.js';
import { GpuFilters } from './gpu.js';

export function openFilters(
  engine: Engine,
  state: StateModel,
  algorithm: Algorithm,
  settings: FilterSettings,
): Filters {
  const dynamics = dynamicsOf(state, algorithm);
  return engine.gpu
    ? new GpuFilters(engine.gpu, dynamics, settings)
    : new CpuFilters(engine.workers, dynamics, settings);
}
