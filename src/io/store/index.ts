export { loadFit } from './load.js';
export { checkOutputFolder, saveFit, saveReport, type SaveOptions } from './save.js';
