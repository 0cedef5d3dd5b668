export const BINDING_BYTES = 128 * 2 ** 20;

const STORAGE_USAGE = 0x80;
const OFFSET_ALIGNMENT = 256;

/**
 * The device memory that holds a batch's genealogy. It outlives the batch, because a new buffer has to be zeroed, and
 * on a software adapter that takes half as long as the filters do. Kernels write each entry before they read it.
 */
export class HistoryMemory {
  private device?: GPUDevice;
  private blocks: GPUBuffer[] = [];
  private block = 0;
  private offset = 0;
  private expected = 0;

  /** Starts a batch that will take about this much. */
  begin(device: GPUDevice, expectedBytes: number): void {
    if (device !== this.device) this.close();
    this.device = device;
    [this.block, this.offset, this.expected] = [0, 0, expectedBytes];
  }

  take(bytes: number): GPUBufferBinding {
    const size = Math.ceil(bytes / OFFSET_ALIGNMENT) * OFFSET_ALIGNMENT;
    if (this.offset > 0 && this.offset + size > this.blocks[this.block].size)
      [this.block, this.offset] = [this.block + 1, 0];
    if (size > (this.blocks[this.block]?.size ?? 0)) {
      this.blocks[this.block]?.destroy();
      const roomy = Math.min(Math.ceil(this.expected / OFFSET_ALIGNMENT) * OFFSET_ALIGNMENT, BINDING_BYTES);
      this.blocks[this.block] = this.device!.createBuffer({ size: Math.max(size, roomy), usage: STORAGE_USAGE });
    }
    const binding = { buffer: this.blocks[this.block], offset: this.offset, size };
    this.offset += size;
    this.expected -= size;
    return binding;
  }

  close(): void {
    for (const block of this.blocks.splice(0)) block.destroy();
  }
}
