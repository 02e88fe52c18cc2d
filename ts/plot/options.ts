// Apart from figure.ts, whose types would bring Observable Plot's into the user's project.
export interface PlotOptions {
  /** In pixels; 960 by default. The height follows from the content. */
  readonly width?: number;
}
