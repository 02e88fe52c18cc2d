export { plotConvergence } from './convergence.js';
export { plotCore } from './core.js';
export { type FactorPlotOptions, plotFactors } from './factors.js';
export type { PlotOptions } from './options.js';
export { plotRanks } from './ranks.js';
export { htmlReport, type ReportOptions } from './report.js';
export { plotResiduals, type ResidualPlotOptions } from './residuals.js';
