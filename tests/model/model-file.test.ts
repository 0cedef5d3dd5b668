import { mkdtempSync, readFileSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { z } from 'zod';
import { readModel } from '../../src/io/model-reader.js';
import { InputError } from '../../src/model/errors.js';
import { resolveModel } from '../../src/model/model-file.js';
import { modelSchema } from '../../src/model/model-schema.js';
import { builtInModels } from '../../src/model/priors.js';
import { packagePath } from '../../src/node/package-files.js';

const own = { z: [1, 1], G: 1, W: 0.1, initialCovariance: 1 };
const high = { name: 'high', kind: 'mean', threshold: 1 };

describe('a model file', () => {
  it.each(Object.keys(builtInModels))('of the built-in model %s gives that very model', async (name) => {
    expect(await readModel(packagePath(`examples/models/${name}.json`))).toEqual(builtInModels[name]);
    expect(resolveModel(builtInModels[name])).toEqual(builtInModels[name]);
  });

  it('has the published schema', async () => {
    const schema = `${JSON.stringify(z.toJSONSchema(modelSchema, { io: 'input', reused: 'ref' }), null, 2)}\n`;
    await expect(schema).toMatchFileSnapshot('../../docs/model.schema.json');
  });

  it('may change a few numbers and keep the rest', () => {
    const expected = structuredClone(builtInModels.printed);
    expected.name = 'custom';
    expected.state.W[0][0] = 0.5;
    expected.clustering.M = 4;
    expect(resolveModel({ extends: 'printed', state: { W: { level: 0.5 } }, clustering: { M: 4 } })).toEqual(expected);
  });

  it('with a state of its own borrows none of the built-in one', () => {
    const { state } = resolveModel({ state: { ...own, z: new Array(12).fill(1) } });
    expect([state.Gstar, state.Wstar, state.names[11]]).toEqual([state.G, state.W, 'theta12']);
  });

  it.each([
    [{ state: { ...own, G: [[1, 0], [0]] } }, 'state.G[1]: has 1 entries'],
    [
      {
        state: {
          ...own,
          G: [
            [1, 0],
            [0, 'x'],
          ],
        },
      },
      'state.G[1][1]',
    ],
    [{ state: { ...own, W: [1, 1, 1] } }, 'state.W: has 3 entries'],
    [{ state: { ...own, W: [1, -1] } }, 'state.W[1][1]'],
    [
      {
        state: {
          ...own,
          Wstar: [
            [1, 0.5],
            [0.4, 1],
          ],
        },
      },
      'state.Wstar[0][1]',
    ],
    [
      {
        state: {
          ...own,
          initialCovariance: [
            [0, 1e-6],
            [1e-6, 1],
          ],
        },
      },
      'state.initialCovariance[0][1]',
    ],
    [
      {
        state: {
          ...own,
          z: [1, 1, 1],
          W: [
            [1, -0.9, -0.9],
            [-0.9, 1, -0.9],
            [-0.9, -0.9, 1],
          ],
        },
      },
      'state.W: is not positive semi-definite',
    ],
    [{ state: { z: [1], G: 1, W: 1 } }, 'state.initialCovariance'],
    [{ state: { ...own, z: new Array(25).fill(1) } }, 'state.z'],
    [{ state: { ...own, z: [1, { daysSinceChange: { unit: 0 } }] } }, 'state.z[1].daysSinceChange.unit'],
    [{ state: { W: { lvl: 1 } } }, 'state.W.lvl'],
    [{ clustering: { M: 2.5 } }, 'clustering.M'],
    [{ clustering: { M: 0, sigma: 0 } }, 'clustering.M'],
    [{ clustering: { sigma: 1 } }, 'clustering.sigma'],
    [{ events: [high], clustering: { dirichlet: [1, 1, 1] } }, 'clustering.dirichlet: has 3 weights for 2 patterns'],
    [{ events: [high, high] }, 'events[1].name'],
    [{ events: [{ ...high, kind: 'median' }] }, 'events[0].kind'],
    [{ events: [{ ...high, window: { from: 'end', to: 'start' } }] }, 'events[0].window'],
    [{ events: new Array(6).fill(high) }, 'events'],
    [{ delta: { fixed: [0], sd: 1 } }, 'delta.fixed'],
    [{ formatVersion: 2 }, 'formatVersion'],
    [{ floor: 0.1 }, 'floor'],
  ])('is refused with the path of the field: %j', (spec, words) => {
    expect(() => resolveModel(spec)).toThrow(InputError);
    expect(() => resolveModel(spec)).toThrow(words);
  });

  it('is read as Windows saves it, and a syntax error names its line', async () => {
    const file = join(mkdtempSync(join(tmpdir(), 'ictal-')), 'model.json');
    const text = readFileSync(packagePath('examples/models/released.json'), 'utf8').replaceAll('\n', '\r\n');
    for (const encoding of ['utf8', 'utf16le']) {
      writeFileSync(file, `\ufeff${text}`, encoding);
      expect(await readModel(file)).toEqual(builtInModels.released);
    }
    writeFileSync(file, '{\n"rareFloor": 0.1,\n}');
    await expect(readModel(file)).rejects.toThrow('model.json is not valid JSON (line 3)');
  });
});
