// The fluorescence of five mixtures of three amino acids (C. A. Andersson; R. Bro, 1997).
import { type CpModel, coreConsistency, cpSync, type DenseTensor, readTensor } from 'multiway';
import { column, correlation, range } from '../statistics.js';
import { atLeast, atMost, dataFile, type Experiment, type Figure, near } from './experiment.js';

const PEAKS = [286, 305, 358];

const read = async (variable: string): Promise<DenseTensor> =>
  (await readTensor(dataFile('claus.mat'), { variable })) as DenseTensor;

function emissionPeaks(model: CpModel, wavelengths: DenseTensor): number[] {
  const spectra = range(model.rank).map((r) => column(model.factors[1], r));
  return spectra.map((spectrum) => wavelengths.data[spectrum.indexOf(Math.max(...spectrum))]).sort((a, b) => a - b);
}

/** Of the amino acid that its best component follows least well. */
function worstCorrelation(model: CpModel, concentrations: DenseTensor): number {
  const scores = range(model.rank).map((r) => column(model.factors[0], r));
  const best = (acid: number): number => Math.max(...scores.map((s) => correlation(s, column(concentrations, acid))));
  return Math.min(...range(concentrations.shape[1]).map(best));
}

async function nonnegativeFigures(solver: 'fbs' | 'admm'): Promise<Figure[]> {
  const [x, concentrations, wavelengths] = await Promise.all(['X', 'y', 'EmAx'].map(read));
  const [model, overfitted] = [3, 4].map((rank) => cpSync(x, { rank, solver, constraints: { nonnegative: true } }));
  const figures = [
    { ...near('relative error', model.fit.relativeError, 0.025141, 1e-6), seconds: model.fit.seconds },
    ...emissionPeaks(model, wavelengths).map((peak, r) => near(`emission peak ${r + 1}, nm`, peak, PEAKS[r], 1)),
    atLeast('least correlation with the concentrations', worstCorrelation(model, concentrations), 0.998),
    near('core consistency', coreConsistency(x, model), 99.8, 0.1),
    atMost('core consistency at rank 4', coreConsistency(x, overfitted), 0),
  ];
  return figures.map((figure) => ({ ...figure, name: `\`${solver}\`: ${figure.name}` }));
}

export const AMINO: Experiment[] = [
  {
    name: 'toolbox-amino',
    source: 'Tensor Toolbox manual',
    description: 'amino acids, `als`, rank 3',
    async run() {
      const { fit } = cpSync(await read('X'), { rank: 3, solver: 'als' });
      return [{ ...atLeast('fit (1 − error)', 1 - fit.relativeError, 0.974946, '0.974946'), seconds: fit.seconds }];
    },
  },
  {
    name: 'sobhani-amino',
    source: 'Sobhani et al. (2020), V-B',
    description: 'amino acids, nonnegative, rank 3',
    run: async () => [...(await nonnegativeFigures('fbs')), ...(await nonnegativeFigures('admm'))],
  },
];
