// The keys of deform's parameter file, as the library takes them. docs/registration.md gives meanings and defaults.

/** Settings that may differ between pyramid levels. */
export interface LevelSettings {
  readonly block_size?: readonly number[];
  readonly block_energy_epsilon?: number;
  readonly max_iteration_count?: number;
  /** Millimetres: one number, or one for each world axis. */
  readonly step_size?: number | readonly number[];
  readonly regularization_weight?: number;
  readonly regularization_scale?: number;
  readonly regularization_exponent?: number;
  readonly constraints_weight?: number;
  readonly landmarks_weight?: number;
  readonly landmarks_decay?: number;
  /** Not in deform: sigma in mm of a Gaussian that smooths the field after the level. */
  readonly smoothing?: number;
}

export type CostSettings = { readonly weight?: number } & (
  | { readonly function: "ssd" | "squared_distance" | "none" }
  | {
      readonly function: "ncc";
      readonly radius?: number;
      readonly window?: "sphere" | "cube";
      /** Not in deform. */
      readonly form?: "plain" | "guarded" | "unsigned";
    }
  | {
      readonly function: "mi" | "mutual_information";
      readonly bins?: number;
      readonly sigma?: number;
      readonly update_interval?: number;
      readonly interpolator?: "nearest" | "nn" | "linear";
    }
  | { readonly function: "gradient_ssd"; readonly sigma?: number }
);

export interface SlotSettings {
  readonly resampler?: "gaussian";
  readonly normalize?: boolean;
  readonly cost_function?: CostSettings["function"] | readonly CostSettings[];
}

/** The content of a deform parameter file. */
export interface RegistrationSettings extends LevelSettings {
  readonly pyramid_levels?: number;
  readonly pyramid_stop_level?: number;
  readonly landmarks_stop_level?: number;
  readonly solver?: "gco" | "gridcut" | "icm";
  readonly update_rule?: "additive" | "compositive";
  /** Not in deform: smooth the field wherever it folds, after each level. */
  readonly unfold?: boolean;
  /** Not in deform: a voxel gains nothing by leaving the moving image. */
  readonly fixed_overlap?: boolean;
  readonly levels?: Readonly<Record<number | string, LevelSettings>>;
  readonly image_slots?: readonly SlotSettings[];
}
