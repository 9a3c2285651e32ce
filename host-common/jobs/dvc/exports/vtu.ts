// The lattice with all its fields, as a VTK unstructured grid. Points and cells come in the order of BoneDVC's tables.
import type { Engine } from "../../../engine/engine.js";
import { type Vector3, voxelCount } from "../../../volume.js";
import type { Analysis, Column } from "../analysis.js";
import { type ArrayType, type Document, documentFile, type Numbers } from "../document.js";
import { corners, numbering, numbersOf, positions } from "../lattice-numbers.js";
import { elementCounts, nodeCounts } from "../nodal-map.js";
import type { ResultFile } from "../result-file.js";
import { VTU_NAME } from "./names.js";

const HEXAHEDRON = 12;
const TYPE_NAMES = { uint8: "UInt8", int32: "Int32", float32: "Float32", float64: "Float64" };
/** Columns that make up a vector. */
const VECTORS = { displacement: ["ux", "uy", "uz"], sd_displacement: ["sd_ux", "sd_uy", "sd_uz"] };

function addArray(to: Document, name: string, counts: Vector3, type: ArrayType, parts: readonly Numbers[]): void {
  const shape = parts.length === 3 ? ' NumberOfComponents="3"' : "";
  to.text(`<DataArray type="${TYPE_NAMES[type]}" Name="${name}"${shape} format="binary">`);
  to.array(counts, type, parts).text("</DataArray>\n");
}

function addFields(to: Document, counter: string, counts: Vector3, columns: Readonly<Record<string, Column>>): void {
  const inVectors = Object.values(VECTORS).flat();
  const scalars = Object.keys(columns).filter((name) => !inVectors.includes(name));
  addArray(to, counter, counts, "int32", [numbering(counts)]);
  for (const [name, names] of [...Object.entries(VECTORS), ...scalars.map((name) => [name, [name]] as const)]) {
    if (!(names[0] in columns)) continue;
    const parts = names.map((part) => numbersOf(columns[part], counts));
    addArray(to, name, counts, name === "flag" ? "uint8" : "float32", parts);
  }
}

export function vtuFile(engine: Engine, { map, nodes, elements }: Analysis): ResultFile {
  const [points, cells] = [nodeCounts(map), elementCounts(map)];
  return documentFile(engine, VTU_NAME, (to) => {
    to.text(`<?xml version="1.0"?>
<VTKFile type="UnstructuredGrid" version="0.1" byte_order="LittleEndian">
<UnstructuredGrid>
<Piece NumberOfPoints="${voxelCount(points)}" NumberOfCells="${voxelCount(cells)}">
<Points>\n`);
    addArray(to, "Points", points, "float64", positions(map.ticksMicrons));
    to.text("</Points>\n<Cells>\n");
    addArray(to, "connectivity", cells, "int32", corners(map, "right-handed", 0));
    addArray(to, "offsets", cells, "int32", [numbering(cells, 8, 8)]);
    addArray(to, "types", cells, "uint8", [numbering(cells, HEXAHEDRON, 0)]);
    to.text('</Cells>\n<PointData Vectors="displacement">\n');
    addFields(to, "node", points, nodes);
    to.text('</PointData>\n<CellData Scalars="strain_e3">\n');
    addFields(to, "element", cells, elements);
    to.text("</CellData>\n</Piece>\n</UnstructuredGrid>\n</VTKFile>\n");
  });
}
