import { formatOfName } from '../io/formats.js';
import { listVariables, readModel } from '../io/read.js';
import type { VariableInfo } from '../io/variables.js';
import type { Model } from '../model/any-model.js';
import { type Flags, given, READING } from './flags.js';

const isModel = ({ kind }: VariableInfo): boolean => /^(?:\w+ model|ktensor|ttensor)$/.test(kind);

/** What a file holds by name. A table or a list of entries has no names, and is not read for them. */
export async function variablesIn(file: string, flags: Flags): Promise<VariableInfo[]> {
  const format = String(flags.format ?? formatOfName(file));
  const isPlain = ['csv', 'tsv', 'parquet', 'tns', 'mtx'].includes(format) && !/\.ktns(?:\.gz)?$/i.test(file);
  return isPlain ? [] : listVariables(file, given(flags, READING));
}

/** The model that a file is, if it is one. */
export async function modelIn(
  file: string,
  flags: Flags,
  variables: readonly VariableInfo[],
): Promise<Model | undefined> {
  const [first] = variables;
  const isWhole = first && isModel(first) && (variables.length === 1 || first.kind.endsWith(' model'));
  return isWhole ? readModel(file, given(flags, READING)) : undefined;
}
