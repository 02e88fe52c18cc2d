/** Whether a source's passes may be made in float32. It is off unless `auto` turns it on, and off again for its last sweeps. */
export interface Precision {
  rough: boolean;
}

export const FLOAT64: Readonly<Precision> = { rough: false };

/** The error that float32 passes leave in a squared error, as a share of ‖X‖². Their roundings mostly cancel. */
export const ROUGH_ROUNDING = 2e-8;
