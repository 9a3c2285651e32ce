export const VTU_NAME = "result.vtu";
export const ELEMENTS_CSV = "elements.csv";
export const NODES_CSV = "nodes.csv";
export const REPORT_NAME = "report.html";

/** The files that are written only on request. */
export const EXPORT_FILES = {
  field: ["field.nrrd"],
  residual: ["residual.nrrd"],
  abaqus: ["abaqus.inp"],
  mesh: ["mesh_displacements.csv", "mesh_boundary.inp", "mesh_disp.txt"],
} as const;
