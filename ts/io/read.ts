import type { Tensor } from '../tensor/input.js';
import { checkInput, type FileInput, openSource } from './bytes/source.js';
import { inFile } from './errors.js';
import { detectFormat } from './formats.js';
import { loadTensor } from './load.js';
import { checkReadOptions, type ReadOptions, TENSOR_OPTIONS } from './options.js';
import { Reading } from './reading.js';

/** Reads a tensor from a file, or from a file's bytes. */
export async function readTensor(file: FileInput, options: ReadOptions = {}): Promise<Tensor> {
  const input = checkInput(file);
  const checked = checkReadOptions('readTensor options', options, TENSOR_OPTIONS);
  const name = typeof input === 'string' ? input : 'the data';
  try {
    const source = await openSource(input, checked.maxMemory);
    try {
      const reading = new Reading(checked, source.size);
      return await loadTensor(await (await detectFormat(source, name, reading)).open(), reading);
    } finally {
      await source.close();
    }
  } catch (error) {
    throw inFile(name, error);
  }
}
