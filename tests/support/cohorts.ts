import { readFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';

export const fixturePath = (name) => fileURLToPath(new URL(`../fixtures/${name}`, import.meta.url));

export const fixtureJson = (name) => JSON.parse(readFileSync(fixturePath(name), 'utf8'));

export const patientOf = (diary, changes = [1], rest = {}) => ({
  id: 'P',
  x: [1],
  diary,
  changes,
  treatments: changes.map((day) => `from day ${day}`),
  ...rest,
});

export const cohortOf = (patients, terms = ['(Intercept)']) => ({
  terms,
  patients: patients.map((patient, index) => ({ ...patient, id: `P${index + 1}` })),
});

export const totalVariation = (a, b) => a.reduce((total, value, l) => total + Math.abs(value - b[l]), 0) / 2;
