import { describe, unsupported } from '../../platform/index.js';
import { broken } from '../errors.js';

export const MODEL_FORMAT = 'multiway-model';
export const MODEL_VERSION = 1;

/** In a .mat or .npz file, the variable that describes the model in JSON. */
export const DESCRIPTION = 'multiway';

/** The properties of each kind of model that are saved beside its arrays. */
export const SETTINGS = {
  cp: ['labels', 'loss', 'constraints', 'fit'],
  tucker: ['labels', 'constraints', 'coreConstraints', 'fit'],
} as const;

export type ModelKind = keyof typeof SETTINGS;

/** Refuses what this version cannot read, before anything else of it is looked at. */
export function checkDescription({ format, version, kind }: Record<string, unknown>): ModelKind {
  if (format !== MODEL_FORMAT) throw broken(`expected a saved model, with "format": "${MODEL_FORMAT}"`);
  if (typeof version === 'number' && version > MODEL_VERSION) {
    const known = `this multiway reads up to version ${MODEL_VERSION}`;
    throw unsupported(`the model is saved in format version ${version}, but ${known}; upgrade multiway`);
  }
  if (version !== MODEL_VERSION) throw broken(`expected a format version, found ${describe(version)}`);
  if (kind === 'cp' || kind === 'tucker') return kind;
  throw broken(`expected the kind "cp" or "tucker", found ${describe(kind)}`);
}
