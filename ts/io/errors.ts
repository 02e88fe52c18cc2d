import { MultiwayError, messageOf } from '../platform/index.js';

export const broken = (message: string, cause?: unknown): MultiwayError =>
  new MultiwayError('INVALID_FILE', message, cause === undefined ? undefined : { cause });

export const brokenAt = (line: number, message: string): MultiwayError => broken(`line ${line}: ${message}`);

export const truncated = (detail: string): MultiwayError => broken(`the file is truncated or damaged: ${detail}`);

export function aborted(signal: AbortSignal): MultiwayError {
  const error = new MultiwayError('ABORTED', 'the operation was aborted', { cause: signal.reason });
  error.name = 'AbortError';
  return error;
}

const SYSTEM_FAULTS: Record<string, string> = {
  ENOENT: 'no such file or folder',
  ENOTDIR: 'a part of the path is not a folder',
  EISDIR: 'it is a folder',
  EACCES: 'permission denied',
  EPERM: 'permission denied',
  EROFS: 'the file system is read-only',
  ENOSPC: 'the disk is full',
};

/** Any failure as a `MultiwayError` whose message starts with the file's name. */
export function inFile(name: string, error: unknown): MultiwayError {
  if (error instanceof MultiwayError) {
    if (error.code === 'ABORTED') return error;
    return new MultiwayError(error.code, `${name}: ${error.message}`, { cause: error.cause ?? error });
  }
  const isSystem = error instanceof Error && 'syscall' in error && 'code' in error;
  const reason = (isSystem && SYSTEM_FAULTS[String(error.code)]) || messageOf(error);
  return new MultiwayError(isSystem ? 'FILE_ACCESS' : 'INTERNAL', `${name}: ${reason}`, { cause: error });
}
