/** The guided kernel's stages, compiled for one model and one kind of device. */
import type { Model } from '../../model/model.js';
import type { GpuSession, GpuWork } from '../gpu/session.js';
import { guidedLayout, ISLANDS, PAIRS, type GuidedLayout } from './layout.js';
import { guidedShaderValues, stateFields, type GuidedVariant, type Stage } from './shader-values.js';

export interface Compiled {
  layout: GuidedLayout;
  variant: GuidedVariant;
  stateBytesPerBatch: number;
  pipelines: Record<Stage, GPUComputePipeline>;
}

const variantFor = ({ hasHardwareKernels }: GpuSession): GuidedVariant =>
  hasHardwareKernels ? { lanes: 1, uniformRows: false } : { lanes: 4, uniformRows: true };

export class GuidedPipelines {
  readonly layout: GuidedLayout;
  readonly stateBytesPerBatch: number;
  readonly values: ReturnType<typeof guidedShaderValues>;

  constructor(
    private readonly gpu: GpuSession,
    model: Model,
    private readonly variant = variantFor(gpu),
  ) {
    this.layout = guidedLayout(model);
    this.values = guidedShaderValues(model, this.layout, variant);
    this.stateBytesPerBatch = 4 * stateFields(model, this.layout) * PAIRS * ISLANDS;
  }

  async compiled({ device }: GpuWork): Promise<Compiled> {
    const { gpu, layout, variant, stateBytesPerBatch } = this;
    const broadcasts = variant.uniformRows && gpu.adapter.isSoftware && device.features.has('subgroups');
    const values = { ...this.values, advance: { ...this.values.advance, broadcasts } };
    const stages = Object.entries(values).map(async ([stage, own]) => [
      stage,
      await gpu.pipeline(`guided/${stage}`, own),
    ]);
    return { layout, variant, stateBytesPerBatch, pipelines: Object.fromEntries(await Promise.all(stages)) };
  }
}
