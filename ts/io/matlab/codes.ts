/** The numbers that MathWorks' "MAT-File Format" gives to the types of elements and the classes of arrays. */
export const TYPE = {
  int8: 1,
  uint8: 2,
  int16: 3,
  uint16: 4,
  int32: 5,
  uint32: 6,
  single: 7,
  double: 9,
  int64: 12,
  uint64: 13,
  matrix: 14,
  compressed: 15,
  utf8: 16,
  utf16: 17,
  utf32: 18,
} as const;

export const CLASS = { cell: 1, struct: 2, object: 3, char: 4, sparse: 5, double: 6, uint64: 15, opaque: 17 } as const;

export const FLAG = { logical: 0x200, complex: 0x800 } as const;

export const HEADER_BYTES = 128;

export const padded = (bytes: number): number => Math.ceil(bytes / 8) * 8;
