// BoneDVC's eight tables, in its exact layout: users' scripts and ANSYS decks read them.
import { StrainSlot } from "../../../assembly/field/lattice-contract.js";
import { cornerOffsets, elementCounts, firstNodeOf, type NodalMap, nodeCounts, tableOrder } from "./nodal-map.js";
import { type ResultFile, tableFile } from "./result-file.js";
import type { LatticeStrain } from "./strain.js";

export const MAP_NAME = "output_map.txt";
export const TABLE_NAMES = [
  MAP_NAME,
  "nodes.txt",
  "disp.txt",
  "elements.txt",
  "results_elements.txt",
  "results_elements_xyz.txt",
  "results.txt",
  "results_xyz.txt",
];
const MAP_HEADER = ["Node", "x [um]", "y [um]", "z [um]", "u [um]", "v [um]", "w [um]"];
const NODAL_TITLE = " PRINT EPEL NODAL SOLUTION PER NODE\n    NODE       ";
const PRINCIPAL_HEADER = `${NODAL_TITLE}EPEL1          EPEL2          EPEL3          EPELINT        EPELEQV \n`;
const COMPONENT_HEADER = `${NODAL_TITLE}EPELX          EPELY          EPELZ          EPELXY         EPELYZ         EPELXZ  \n`;

/** `count` values from `first`, each after `gap`, as C's %WIDTH.DIGITSf. */
function columns(
  values: Float64Array,
  first: number,
  count: number,
  gap: string,
  width: number,
  digits: number,
): string {
  let text = "";
  for (let i = first; i < first + count; i++) text += gap + values[i].toFixed(digits).padStart(width);
  return text;
}

/** The text of a node's position, from its index and each tick's text. */
export function positionText(map: NodalMap, format: (microns: number) => string): (node: number) => string {
  const [x, y, z] = map.ticksMicrons.map((ticks) => Array.from(ticks, format));
  return (node) =>
    x[node % x.length] + y[Math.floor(node / x.length) % y.length] + z[Math.floor(node / (x.length * y.length))];
}

export function mapTable(map: NodalMap): ResultFile {
  const order = tableOrder(nodeCounts(map));
  const position = positionText(map, (microns) => ` ${microns.toFixed(3).padStart(12)}`);
  return tableFile(MAP_NAME, `${MAP_HEADER.map((name) => name.padStart(12)).join(" ")}\r\n`, order.length, (row) => {
    const vector = columns(map.displacementsMicrons, 3 * order[row], 3, " ", 12, 8);
    return `${String(row + 1).padStart(12)}${position(order[row])}${vector}\r\n`;
  });
}

function meshTables(map: NodalMap): ResultFile[] {
  const [nx, ny, nz] = nodeCounts(map);
  const order = tableOrder([nx, ny, nz]);
  const position = positionText(map, (microns) => `, ${(microns / 1000).toFixed(6)}`);
  const corners = cornerOffsets([nx, ny, nz], "left-handed");
  const displacement = (row: number, axis: number) =>
    `D, ${row + 1}, u${"xyz"[axis]}, ${(map.displacementsMicrons[3 * order[row] + axis] / 1000).toFixed(12)}\r\n`;
  return [
    tableFile("nodes.txt", "", order.length, (row) => `N, ${row + 1}${position(order[row])}\r\n`),
    tableFile(
      "disp.txt",
      "",
      order.length,
      (row) => displacement(row, 0) + displacement(row, 1) + displacement(row, 2),
    ),
    tableFile("elements.txt", "", (nx - 1) * (ny - 1) * (nz - 1), (row) => {
      const first = 1 + firstNodeOf([nx, ny, nz], row);
      return `E, ${corners.map((offset) => first + offset).join(", ")} \r\n`;
    }),
  ];
}

/** The seven tables that follow from a map. */
export function derivedTables(map: NodalMap, strain: LatticeStrain): ResultFile[] {
  const elements = tableOrder(elementCounts(map));
  const nodes = tableOrder(nodeCounts(map));
  const ofElements = (name: string, slot: number, count: number) =>
    tableFile(name, "", elements.length, (row) => {
      const values = columns(strain.elements, StrainSlot.Count * elements[row] + slot, count, "  ", 15, 10);
      return `${String(row + 1).padStart(9)} ${values}\n`;
    });
  const ofNodes = (name: string, header: string, slot: number, count: number) =>
    tableFile(name, header, nodes.length, (row) => {
      const values = columns(strain.nodes, StrainSlot.Count * nodes[row] + slot, count, " ", 14, 10);
      return `${String(row + 1).padStart(8)} ${values}\n`;
    });
  return [
    ...meshTables(map),
    ofElements("results_elements.txt", StrainSlot.Principal, 3),
    ofElements("results_elements_xyz.txt", StrainSlot.Components, 6),
    ofNodes("results.txt", PRINCIPAL_HEADER, StrainSlot.Principal, 5),
    ofNodes("results_xyz.txt", COMPONENT_HEADER, StrainSlot.Components, 6),
  ];
}
